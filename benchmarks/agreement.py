"""Do the routing solvers agree with plain Dijkstra, and how much less do they scan?

    python benchmarks/agreement.py FOLDER [--pairs 10000]

FOLDER holds the DIMACS graphs of New York and Bremen. Every solver answers the same random pairs. Each
distance must be that of `dary-heap`, alone and in a batch, and each path must be a walk of that weight.
The exit code is 1 if any is not.
"""

from __future__ import annotations

import argparse
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import tmh_core as tmh
from tmh_core import generate

REFERENCE = "dary-heap"
SOLVERS = ("bidirectional", "astar", "alt", "ch")
COORDINATES_OF = {
    "USA-road-d.NY.gr.gz": "USA-road-d.NY.co.gz",
    "USA-road-t.NY.gr.gz": "USA-road-d.NY.co.gz",
    "bremen_time.gr.gz": None,
}

Integers = NDArray[np.int64]


def is_walk(graph: tmh.Graph, path: tmh.Path, source: int, target: int) -> bool:
    return (
        path.nodes == [source, *graph.heads[path.arcs].tolist()]
        and path.nodes == [*graph.tails[path.arcs].tolist(), target]
        and graph.weights[path.arcs].sum() == path.distance
    )


def routes(router: tmh.Router, sources: Integers, targets: Integers, threads: int) -> Integers:
    """Three rows: each route's distance, the nodes that it scanned, and whether its path is valid."""

    def answer(source: int, target: int) -> tuple[int, int, bool]:
        path = router.route(source, target)
        if path is None:
            return tmh.UNREACHABLE, 0, True
        return int(path.distance), path.stats.nodes_scanned, is_walk(router.graph, path, source, target)

    with ThreadPoolExecutor(threads) as pool:
        return np.array(list(pool.map(answer, sources.tolist(), targets.tolist())), np.int64).T


def compare(graph: tmh.Graph, pair_count: int, seed: int, threads: int) -> bool:
    sources, targets = generate.pairs(graph, pair_count, seed=seed)
    right, plain_scans, _ = routes(tmh.Router(graph, REFERENCE), sources, targets, threads)
    route_count = max(np.count_nonzero(right != tmh.UNREACHABLE), 1)
    print(f"  {'solver':<14}{'wrong':>7}{'bad paths':>11}{'scans a route':>15}{'fewer by':>10}")
    print(f"  {REFERENCE:<32}{plain_scans.sum() / route_count:>15,.0f}", flush=True)

    agrees = True
    for solver in SOLVERS:
        if solver == "astar" and graph.coordinates is None:
            continue
        router = tmh.Router(graph, solver)
        found, scans, is_valid = routes(router, sources, targets, threads)
        in_batch = router.pairs(sources, targets, threads).distances
        wrong, bad_paths = np.count_nonzero((found != right) | (in_batch != right)), np.sum(is_valid == 0)
        saving = plain_scans.sum() / max(scans.sum(), 1)
        print(
            f"  {solver:<14}{wrong:>7}{bad_paths:>11}{scans.sum() / route_count:>15,.0f}{saving:>8,.1f} ×",
            flush=True,
        )
        agrees = agrees and wrong == 0 and bad_paths == 0
    return bool(agrees)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--pairs", type=int, default=10_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--threads", type=int, default=2)
    options = parser.parse_args()
    if min(options.pairs, options.threads) < 1:
        parser.error("--pairs and --threads must be at least 1")

    verdicts = []
    for name, coordinates in COORDINATES_OF.items():
        graph = tmh.read(options.folder / name, coordinates=coordinates and options.folder / coordinates)
        print(f"{name}, {options.pairs:,} pairs")
        verdicts.append(compare(graph, options.pairs, options.seed, options.threads))
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    try:
        sys.exit(main())
    except tmh.Error as error:
        sys.exit(str(error))
