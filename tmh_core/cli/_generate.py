"""Commands."""


def generate() -> None:
    raise NotImplementedError
