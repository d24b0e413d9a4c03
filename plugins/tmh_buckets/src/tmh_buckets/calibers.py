"""The caliber of a node: the weight of its lightest incoming arc."""

from __future__ import annotations

import numpy as np

from tmh_core.engine import Network
from tmh_core.kernels import Array


def calibers(network: Network) -> Array:
    """C for a node that no arc enters."""
    caliber = np.full(network.node_count, network.facts.max_weight, network.dtype)
    np.minimum.at(caliber, network.star.head, network.star.weight)
    return caliber
