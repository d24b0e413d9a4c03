"""Label-correcting solvers, negative weights and all pairs, for Take Me Home."""

from typing import Any

from tmh_core.plugin import Accepts, Parameter, Solver, hookimpl
from tmh_correcting import costs

TMH_CONTRACT = 1


def _solver(name: str, engine: str, bytes_a_node: int, **description: Any) -> Solver:
    """`auto` is offered only the few that no graph makes much slower than their estimate."""
    defaults: dict[str, Any] = {
        "accepts": Accepts(negative=True),
        "automatic": False,
        "memory": lambda facts, _: bytes_a_node * facts.node_count + 4 * facts.arc_count,
    }
    return Solver(name=name, engine=f"tmh_correcting.{engine}", **defaults | description)


@hookimpl
def tmh_solvers() -> list[Solver]:
    return [
        _solver(
            name="bellman-ford",
            engine="bellman_ford:Engine",
            aliases=("BFM",),
            summary="n passes over all arcs",
            complexity="nm",
            literature="Ford 1956; Bellman 1958",
            cost=costs.bellman_ford,
            bytes_a_node=8,
        ),
        _solver(
            name="bellman-ford-sweep",
            engine="bellman_ford_sweep:Engine",
            summary="Passes until nothing changes",
            complexity="nm",
            literature="Bellman 1958",
            cost=costs.rescanning(5, 0.5),
            bytes_a_node=8,
        ),
        _solver(
            name="bellman-ford-moore",
            engine="bellman_ford_moore:Engine",
            aliases=("SPFA",),
            summary="The open nodes in a FIFO queue",
            complexity="nm",
            literature="Moore 1959",
            cost=costs.rescanning(4, 0.2),
            bytes_a_node=16,
        ),
        _solver(
            name="bellman-ford-parent",
            engine="bellman_ford_parent:Engine",
            aliases=("BFP",),
            summary="FIFO with the parent check",
            complexity="nm",
            literature="Cherkassky, Goldberg and Radzik 1996",
            cost=costs.rescanning(4, 0.15),
            bytes_a_node=16,
        ),
        _solver(
            name="bellman-ford-tarjan",
            engine="bellman_ford_tarjan:Engine",
            aliases=("BFCT",),
            summary="FIFO with subtree disassembly",
            complexity="nm",
            literature="Tarjan 1981",
            automatic=True,
            cost=costs.tarjan,
            bytes_a_node=28,
        ),
        _solver(
            name="pape",
            engine="pape:Engine",
            aliases=("PAP",),
            summary="Returning nodes jump the queue",
            complexity="exponential",
            literature="Pape 1974",
            cost=costs.rescanning(3, 0.004),
            bytes_a_node=16,
        ),
        _solver(
            name="pallottino",
            engine="pallottino:Engine",
            aliases=("TQQ",),
            summary="Two queues; returning first",
            complexity="n²m",
            literature="Pallottino 1984",
            cost=costs.rescanning(3, 0.004),
            bytes_a_node=24,
        ),
        _solver(
            name="threshold",
            engine="threshold:Engine",
            aliases=("THR",),
            summary="A near and a far list",
            complexity="nm if w ≥ 0",
            literature="Glover, Glover and Klingman 1984",
            parameters=(
                Parameter(
                    "factor",
                    float,
                    "The threshold's step is the mean weight × factor / min(density_cap, m/n)",
                    default=5.0,
                    minimum=0,
                ),
                Parameter("density_cap", float, "The most that m/n counts for", default=35.0, minimum=1),
            ),
            cost=costs.rescanning(4, 0),
            bytes_a_node=24,
        ),
        _solver(
            name="goldberg-radzik",
            engine="goldberg_radzik:Engine",
            aliases=("GR1",),
            summary="Passes in topological order",
            complexity="nm",
            literature="Goldberg and Radzik 1993",
            cost=costs.rescanning(5, 0.004),
            bytes_a_node=32,
        ),
        _solver(
            name="goldberg-radzik-updates",
            engine="goldberg_radzik:UpdatingEngine",
            aliases=("GR2",),
            summary="Sorts and relaxes at once",
            complexity="nm",
            literature="Cherkassky, Goldberg and Radzik 1996",
            cost=costs.rescanning(8, 0.06),
            bytes_a_node=32,
        ),
        _solver(
            name="dag",
            engine="dag:Engine",
            summary="One pass over an acyclic graph",
            complexity="m + n",
            literature="Kahn 1962; Lawler 1976",
            accepts=Accepts(negative=True, cyclic=False),
            label_setting=True,
            automatic=True,
            cost=costs.dag,
            bytes_a_node=20,
        ),
        _solver(
            name="floyd-warshall",
            engine="floyd_warshall:Engine",
            summary="All pairs, in a matrix",
            complexity="n³",
            literature="Floyd 1962; Warshall 1962",
            cost=costs.floyd_warshall,
            memory=lambda facts, _: 8 * facts.node_count**2 + 40 * facts.arc_count,
            bytes_a_node=0,
        ),
        _solver(
            name="johnson",
            engine="johnson:Engine",
            summary="A potential, then Dijkstra",
            complexity="nm, then m log n",
            literature="Johnson 1977",
            label_setting=True,
            automatic=True,
            cost=costs.johnson,
            bytes_a_node=53,
        ),
    ]
