"""Commands."""


def check() -> None:
    raise NotImplementedError
