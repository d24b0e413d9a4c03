"""Commands."""


def matrix() -> None:
    raise NotImplementedError
