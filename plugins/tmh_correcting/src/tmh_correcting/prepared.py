"""The first check of an array that comes from a file."""

from __future__ import annotations

from typing import Any

from tmh_core.engine import Prepared
from tmh_core.kernels import Array


def checked(prepared: Prepared, name: str, shape: tuple[int, ...], *dtypes: Any) -> Array:
    """The array of that name, which must have that shape and one of those types."""
    array = prepared.get(name)
    if array is None or array.shape != shape or array.dtype not in dtypes:
        raise ValueError(f"the array {name!r} is missing, or has the wrong shape or type")
    return array
