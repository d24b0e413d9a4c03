"""Commands."""


def bench() -> None:
    raise NotImplementedError
