"""The classic ways to hold a directed graph, all editable through one interface. Solvers run on the stars."""

from tmh_core.representations._adjacency_lists import AdjacencyLists
from tmh_core.representations._adjacency_matrices import ArcMatrix, WeightMatrix
from tmh_core.representations._base import Arc, Representation
from tmh_core.representations._incidence_matrices import IncidenceBits, IncidenceMatrix
from tmh_core.representations._stars import CombinedStar, ForwardStar, ReverseStar

REPRESENTATIONS: dict[str, type[Representation]] = {
    kind.name: kind
    for kind in (
        IncidenceMatrix,
        IncidenceBits,
        WeightMatrix,
        ArcMatrix,
        AdjacencyLists,
        ForwardStar,
        ReverseStar,
        CombinedStar,
    )
}

__all__ = [
    "REPRESENTATIONS",
    "AdjacencyLists",
    "Arc",
    "ArcMatrix",
    "CombinedStar",
    "ForwardStar",
    "IncidenceBits",
    "IncidenceMatrix",
    "Representation",
    "ReverseStar",
    "WeightMatrix",
]
