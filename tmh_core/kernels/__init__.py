"""The compiled building blocks of solvers.

Blocks trust their arguments: nothing here checks a bound. Queues are in the modules beside this one.
"""

from tmh_core._compile import Kernel, block, kernel
from tmh_core.graph._arrays import Array, frozen, infinity_of
from tmh_core.graph._star import Star, group_arcs
from tmh_core.kernels._host import new_meter, pace
from tmh_core.kernels._instructions import bit_length, choose, lowest_bit, prefetch
from tmh_core.kernels._label_setting import label_setting
from tmh_core.kernels._labels import (
    NO_ARC,
    NO_NODE,
    Labels,
    count_work,
    improve,
    init,
    new_labels,
    relax,
    scan,
    start_at,
)
from tmh_core.kernels._paths import cycle_arcs, path_arcs, path_length, write_path
from tmh_core.kernels._trace import Trace, trace_check, trace_relax, trace_take

__all__ = [
    "NO_ARC",
    "NO_NODE",
    "Array",
    "Kernel",
    "Labels",
    "Star",
    "Trace",
    "bit_length",
    "block",
    "choose",
    "count_work",
    "cycle_arcs",
    "frozen",
    "group_arcs",
    "improve",
    "infinity_of",
    "init",
    "kernel",
    "label_setting",
    "lowest_bit",
    "new_labels",
    "new_meter",
    "pace",
    "path_arcs",
    "path_length",
    "prefetch",
    "relax",
    "scan",
    "start_at",
    "trace_check",
    "trace_relax",
    "trace_take",
    "write_path",
]
