"""Dijkstra's algorithm on bucket structures, and the tuned default, for Take Me Home."""

from tmh_buckets._delta_description import DELTA_STEPPING
from tmh_buckets.descriptions import SOLVERS
from tmh_core.plugin import Solver, hookimpl

TMH_CONTRACT = 1


@hookimpl
def tmh_solvers() -> list[Solver]:
    return [*SOLVERS, DELTA_STEPPING]
