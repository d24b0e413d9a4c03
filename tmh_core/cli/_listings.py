"""Commands."""


def solvers() -> None:
    raise NotImplementedError


def formats() -> None:
    raise NotImplementedError


def plugins() -> None:
    raise NotImplementedError
