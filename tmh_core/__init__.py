"""Take Me Home: exact shortest paths, on road networks above all.

    import tmh_core as tmh

    router = tmh.Router(tmh.read("roads.gr"))
    router.route(1, 6)

Names are imported on first use, so that `tmh --help` and the listings do not wait for numba.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from tmh_core._errors import (
    Error,
    FormatError,
    InvalidArgumentError,
    InvalidGraphError,
    LimitError,
    NegativeCycleError,
    UnknownNodeError,
    UnknownSolverError,
    UnsupportedError,
    VerificationError,
)
from tmh_core._logging import TRACE
from tmh_core._progress import show_progress

if TYPE_CHECKING:
    from tmh_core.files._formats import formats as formats
    from tmh_core.files._graphs import read as read
    from tmh_core.files._graphs import write as write
    from tmh_core.graph._arrays import UNREACHABLE as UNREACHABLE
    from tmh_core.graph._graph import Graph as Graph
    from tmh_core.graph._path import Path as Path
    from tmh_core.graph._path import Stats as Stats
    from tmh_core.graph._snap import Snap as Snap
    from tmh_core.graph._topological import find_cycle as find_cycle
    from tmh_core.graph._topological import in_topological_order as in_topological_order
    from tmh_core.graph._topological import topological_order as topological_order
    from tmh_core.plugin._registry import solvers as solvers
    from tmh_core.router._certificate import verify as verify
    from tmh_core.router._events import Event as Event
    from tmh_core.router._one_off import matrix as matrix
    from tmh_core.router._one_off import route as route
    from tmh_core.router._one_off import tree as tree
    from tmh_core.router._router import Router as Router
    from tmh_core.router._tables import Checksums as Checksums
    from tmh_core.router._tables import Matrix as Matrix
    from tmh_core.router._tables import Pairs as Pairs
    from tmh_core.router._tree import Tree as Tree
    from tmh_core.router._tree import Within as Within
    from tmh_core.tables._folder import read_blocks as read_blocks
    from tmh_core.tables._writing import dask_blocks as dask_blocks
    from tmh_core.tables._writing import write_matrix as write_matrix

__version__ = "0.1.0"

_MODULE_OF = {
    "Checksums": "router._tables",
    "Event": "router._events",
    "Graph": "graph._graph",
    "Matrix": "router._tables",
    "Pairs": "router._tables",
    "Path": "graph._path",
    "Router": "router._router",
    "Snap": "graph._snap",
    "Stats": "graph._path",
    "Tree": "router._tree",
    "UNREACHABLE": "graph._arrays",
    "Within": "router._tree",
    "dask_blocks": "tables._writing",
    "find_cycle": "graph._topological",
    "formats": "files._formats",
    "in_topological_order": "graph._topological",
    "matrix": "router._one_off",
    "read_blocks": "tables._folder",
    "read": "files._graphs",
    "route": "router._one_off",
    "solvers": "plugin._registry",
    "topological_order": "graph._topological",
    "tree": "router._one_off",
    "verify": "router._certificate",
    "write": "files._graphs",
    "write_matrix": "tables._writing",
}

__all__ = [
    "TRACE",
    "Error",
    "FormatError",
    "InvalidArgumentError",
    "InvalidGraphError",
    "LimitError",
    "NegativeCycleError",
    "UnknownNodeError",
    "UnknownSolverError",
    "UnsupportedError",
    "VerificationError",
    "show_progress",
]
__all__ += _MODULE_OF


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(importlib.import_module(f"{__name__}.{_MODULE_OF[name]}"), name)
    return value


def __dir__() -> list[str]:
    return __all__
