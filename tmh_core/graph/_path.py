"""A path, and the work that finding it took."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple


class Stats(NamedTuple):
    """The counters of one query."""

    nodes_scanned: int = 0
    arcs_checked: int = 0
    relaxations: int = 0
    """How often a label fell."""


@dataclass(frozen=True)
class Path:
    """A walk through a graph. A cycle has its first node last again."""

    nodes: list[Any]
    arcs: list[int]
    """Positions in the graph's arc arrays, which tell parallel arcs apart."""
    distance: int | float
    stats: Stats = field(default=Stats(), compare=False, repr=False)

    def to_pandas(self) -> Any:
        """One row a node, with the arc that leads to it."""
        import pandas as pd

        return pd.DataFrame({"node": self.nodes, "arc": pd.array([None, *self.arcs], dtype="Int64")})
