"""The conformance kit. A plugin's tests adopt it in two lines, and `tmh check` runs it without pytest:

from tmh_core.testing import conformance_tests

test_conformance = conformance_tests("my-plugin")
"""

from tmh_core.testing._pytest import conformance_tests
from tmh_core.testing._queues import check_queue

__all__ = ["check_queue", "conformance_tests"]
