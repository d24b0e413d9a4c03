"""Commands."""


def route() -> None:
    raise NotImplementedError


def tree() -> None:
    raise NotImplementedError


def run() -> None:
    raise NotImplementedError


def prepare() -> None:
    raise NotImplementedError
