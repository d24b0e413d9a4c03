"""The `tmh` command. Its modules import numpy and numba only inside the commands that need them."""

from tmh_core.cli._app import main

__all__ = ["main"]
