import numpy as np
import pytest

import tmh_core as tmh


@pytest.fixture(scope="session")
def router():
    """Sparse enough that some pairs have no path, and with a zone."""
    random = np.random.default_rng(0)
    tails, heads = 10 * random.integers(0, 60, (2, 150))
    graph = tmh.Graph.from_arcs(tails, heads, random.integers(0, 99, 150), range(0, 600, 10), zones=[20])
    return tmh.Router(graph, "dary-heap")
