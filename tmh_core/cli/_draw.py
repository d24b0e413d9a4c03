"""Commands."""


def draw() -> None:
    raise NotImplementedError
