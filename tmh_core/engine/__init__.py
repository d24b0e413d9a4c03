"""What a solver implements, and the network that it is given."""

from tmh_core.engine._engine import Engine, NegativeCycle, Prepared, Reach, Setup
from tmh_core.engine._network import Network
from tmh_core.engine._python_engine import PythonEngine
from tmh_core.engine._queue_engine import queue_engine

__all__ = ["Engine", "NegativeCycle", "Network", "Prepared", "PythonEngine", "Reach", "Setup", "queue_engine"]
