"""The description of the tuned default."""

from tmh_core.plugin import Cost, Facts, Parameter, Parameters, Solver


def _cost(facts: Facts, parameters: Parameters) -> Cost:
    tree = 3e-5 + 2.5e-8 * facts.node_count + 5e-9 * facts.arc_count
    return Cost(tree=tree, route=tree / 2)


DELTA_STEPPING = Solver(
    name="delta-stepping",
    summary="The default: batched buckets",
    complexity="m log n",
    literature="Meyer and Sanders 2003; Davidson, Baxter, Garland and Owens 2014",
    engine="tmh_buckets.delta_stepping:Engine",
    parameters=(
        Parameter(
            "width",
            float,
            "The width of the first bucket; later ones adapt",
            default=lambda facts, _: min(2 * facts.median_weight, facts.max_weight),
            rule="twice the median weight, at most C",
            minimum=0,
        ),
    ),
    cost=_cost,
    memory=lambda facts, _: 90 * facts.node_count,
)
