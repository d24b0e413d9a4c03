"""A first look: one route, one tree and one table on a generated town."""

import time

import numpy as np

import tmh_core as tmh
from tmh_core import generate

town = generate.road(50_000, seed=1)  # weights are hundredths of a second
home, work = 1234, 45_678
print(town)
print("The first run compiles the solvers; later ones take them from a cache.\n")

router = tmh.Router(town)
path = router.route(work, home)
print(f"From {work} to {home}: {path.distance / 6000:.1f} minutes, over {len(path.arcs)} roads.")
print(f"Within five minutes of home: {len(router.within(home, 5 * 6000)):,} nodes.")

router.tree(work)
started = time.perf_counter()
tree = router.tree(home)
print(f"From home to everywhere, by {tree.solver}: {1000 * (time.perf_counter() - started):.1f} ms.")
tmh.verify(town, tree)

depots = [home, work, 25_000]
table = router.matrix(depots)
print(f"\nMinutes between the nodes {depots}:\n{np.round(table.distances / 6000, 1)}")
