"""The battery for queues passes sound ones and catches each kind of fault."""

from heapq import heappop, heappush

import pytest

import tmh_core as tmh
from tmh_core.testing import check_queue


def new_list(network, parameters):
    return []


def push(queue, node, key):
    heappush(queue, (key, node))


def pop(queue):
    return heappop(queue)[1]


def decrease(queue, node, key):
    queue[:] = sorted((key if other == node else old, other) for old, other in queue)


class Ring:
    """Dial's buckets, which need monotone keys, and one bucket more than the largest weight."""

    def __init__(self, network, parameters):
        self.buckets = [[] for _ in range(network.facts.max_weight + parameters["spare"])]
        self.cursor = 0

    def push(self, node, key):
        self.buckets[key % len(self.buckets)].append(node)

    def pop(self):
        while not self.buckets[self.cursor]:
            self.cursor = (self.cursor + 1) % len(self.buckets)
        return self.buckets[self.cursor].pop()

    def restart(self):
        self.cursor = 0


RING = {"restart": Ring.restart, "monotone": True, "max_step": 20, "parameters": {"spare": 1}}


@pytest.mark.parametrize("options", [{}, {"decrease": decrease}, {"real": True}, {"max_step": 0}])
def test_a_sound_queue_passes(options):
    check_queue(new_list, push, pop, invariant=lambda queue: not queue or queue[0] == min(queue), **options)


def test_a_monotone_queue_passes():
    check_queue(Ring, Ring.push, Ring.pop, **RING)


@pytest.mark.parametrize("change", [{"monotone": False}, {"parameters": {"spare": 0}}])
def test_a_ring_fails_without_what_it_needs(change):
    with pytest.raises(tmh.VerificationError, match=r"the least is .*\nafter .*pop\(\)"):
        check_queue(Ring, Ring.push, Ring.pop, **RING | change)


def test_keys_begin_again_at_zero_only_after_a_restart():
    class Forward(list):
        last = 0

        def take(self):
            key, node = heappop(self)
            assert key >= self.last
            self.last = key
            return node

        def restart(self):
            self.last = 0

    check_queue(lambda *_: Forward(), push, Forward.take, restart=Forward.restart, monotone=True)
    with pytest.raises(AssertionError):
        check_queue(lambda *_: Forward(), push, Forward.take, monotone=True)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"pop": lambda queue: queue[0][1]}, "not in the queue"),
        ({"pop": lambda queue: queue.pop()[1]}, "the least is"),
        ({"decrease": lambda queue, node, key: None}, "the least is"),
        ({"push": lambda queue, node, key: push(queue, node, int(key)), "real": True}, "the least is"),
        ({"invariant": lambda queue: queue == sorted(queue)}, "invariant is broken"),
    ],
)
def test_a_fault_is_caught(fault, message):
    with pytest.raises(tmh.VerificationError, match=message):
        check_queue(**{"new_queue": new_list, "push": push, "pop": pop} | fault)
