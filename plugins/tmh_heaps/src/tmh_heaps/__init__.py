"""Dijkstra's algorithm on lists, heaps and trees, for Take Me Home."""

import math

from tmh_core.plugin import Cost, Parameter, Solver, hookimpl

TMH_CONTRACT = 1


@hookimpl
def tmh_solvers() -> list[Solver]:
    return [
        Solver(
            name="dary-heap",
            aliases=("DKR",),
            summary="An indexed heap with d children a node",
            complexity="m log_d n",
            literature="Johnson 1975",
            engine="tmh_heaps.dary_heap:Engine",
            label_setting=True,
            parameters=(
                Parameter(
                    "arity",
                    int,
                    "The children of a node",
                    default=lambda facts, _: max(2, math.ceil(facts.mean_degree)),
                    rule="max(2, ⌈m/n⌉)",
                    minimum=2,
                ),
            ),
            cost=lambda facts, _: Cost(tree=3e-8 * (facts.node_count + facts.arc_count)),
        ),
    ]
