"""Commands."""


def convert() -> None:
    raise NotImplementedError
