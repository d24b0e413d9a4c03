from tmh_core.testing import conformance_tests

test_conformance = conformance_tests("tmh-hierarchies")
