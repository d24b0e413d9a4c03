"""Graphs from and to other libraries, which are imported only when called."""


class Interop:
    """The `from_` and `to_` methods of `Graph`."""
