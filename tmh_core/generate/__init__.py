"""Synthetic graphs, and queries for any graph. The same arguments and seed give the same result.

A generated graph has the ids 1..n and integer weights.
"""

from tmh_core.generate._families import long, random4, square
from tmh_core.generate._queries import pairs, pairs_by_rank, sources
from tmh_core.generate._random import acyclic, random
from tmh_core.generate._road import road

__all__ = ["acyclic", "long", "pairs", "pairs_by_rank", "random", "random4", "road", "sources", "square"]
