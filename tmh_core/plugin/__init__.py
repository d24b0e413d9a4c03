"""What a plugin needs to describe its solvers and file formats. Imports neither numpy nor numba."""

from tmh_core._columns import Columns
from tmh_core._machine import memory_size
from tmh_core._progress import progress
from tmh_core.plugin._facts import Facts
from tmh_core.plugin._format import Format
from tmh_core.plugin._hooks import CONTRACT_VERSION, hookimpl
from tmh_core.plugin._parameter import Parameter, Parameters
from tmh_core.plugin._solver import ALL_QUERIES, ROUTE_QUERIES, Accepts, Cost, Solver

__all__ = [
    "ALL_QUERIES",
    "CONTRACT_VERSION",
    "ROUTE_QUERIES",
    "Accepts",
    "Columns",
    "Cost",
    "Facts",
    "Format",
    "Parameter",
    "Parameters",
    "Solver",
    "hookimpl",
    "memory_size",
    "progress",
]
