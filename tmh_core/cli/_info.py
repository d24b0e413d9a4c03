"""Commands."""


def info() -> None:
    raise NotImplementedError
