"""An example plugin: a solver in plain Python."""

from tmh_core.plugin import Cost, Solver, hookimpl

TMH_CONTRACT = 1


@hookimpl
def tmh_solvers() -> list[Solver]:
    return [
        Solver(
            name="python-heapq",
            summary="The standard library's heapq, in plain Python",
            complexity="m log m",
            literature="Dijkstra 1959",
            engine="tmh_heapq.dijkstra:HeapqEngine",
            label_setting=True,
            cost=lambda facts, _: Cost(tree=2e-5 + 1e-6 * (facts.node_count + facts.arc_count)),
            memory=lambda facts, _: 100 * facts.arc_count,
        )
    ]
