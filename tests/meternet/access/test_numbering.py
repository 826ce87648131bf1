"""Which replica is which home, whatever Compose does to the containers."""

import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st

from meternet.access.numbering import GRACE_SECONDS, Numbering, Replica


class Containers:
    """Replicas that ask once a second, as the entry point does. `homes` is by the container's number."""

    def __init__(self, named=range(1, 7), highest=None):
        self.numbering, self.highest = Numbering({}, lambda: named), highest
        self.created, self.homes, self.now, self._keys = {}, {}, 0, itertools.count()

    def create(self, *numbers):
        for number in numbers:
            self.created[number] = Replica(f"demo-meter-{number}", f"key{next(self._keys)}")
        self.start(*numbers)

    def start(self, *numbers):
        self.stop(*numbers)
        self.homes |= dict.fromkeys(numbers)

    def stop(self, *numbers):
        for number in numbers:
            self.homes.pop(number, None)

    def run(self, seconds=3 * GRACE_SECONDS):
        running = {self.created[number].key for number in self.homes}
        for _ in range(int(seconds)):
            for number, home in self.homes.items():
                replica = self.created[number]
                if home is None or self.numbering.move_for(replica, running, self.now):
                    home = self.numbering.take(replica, number, running, self.now, self.highest)
                    self.homes[number] = home if home and home <= (self.highest or home) else None
                playing = [home for home in self.homes.values() if home]
                assert len(playing) == len(set(playing))
            self.now += 1
        return dict(self.homes)


def started(count, **options):
    containers = Containers(**options)
    containers.create(*range(count, 0, -1))
    containers.run(2)
    return containers


def test_a_new_stack_has_its_containers_numbers_with_no_wait():
    assert started(9).homes == {number: number for number in range(1, 10)}


def test_containers_that_start_slowly_still_get_their_own_numbers():
    containers = Containers()
    for number in range(6, 0, -1):
        containers.create(number)
        containers.run(GRACE_SECONDS - 1)
    assert containers.homes == {number: number for number in range(1, 7)}


@pytest.mark.parametrize("named", [range(1, 7), range(1, 21), ()])
def test_six_recreated_containers_are_the_first_six_homes(named):
    containers = started(9, named=named)
    containers.stop(*range(1, 10))
    containers.create(9, 8, 7, 6, 5, 3)
    assert containers.run() == {9: 1, 8: 2, 7: 4, 6: 6, 5: 5, 3: 3}

    containers.create(10, 11)
    assert containers.run().items() >= {10: 7, 11: 8}.items()


def test_after_a_reboot_each_container_is_its_home_again_at_once():
    containers = Containers()
    containers.create(9, 8, 7, 6, 5, 3)
    before = containers.run()
    containers.stop(*before)
    containers.numbering = Numbering(containers.numbering.holders, set)
    for number in sorted(before):
        containers.start(number)
        assert containers.run(1)[number] == before[number]


def test_survivors_with_extra_homes_move_to_the_scenarios_and_no_others_stop():
    containers = started(9)
    containers.stop(1, 4)
    assert containers.run() == {2: 2, 3: 3, 5: 5, 6: 6, 7: 7, 8: 4, 9: 1}


def test_a_quick_restart_moves_nobody():
    containers = started(9)
    for _ in range(3):
        containers.stop(2)
        containers.run(GRACE_SECONDS - 1)
        containers.start(2)
        assert containers.run() == {number: number for number in range(1, 10)}


def test_a_container_whose_home_was_taken_over_gets_the_free_one():
    containers = started(7)
    containers.stop(2)
    containers.run()
    containers.start(2)
    assert containers.run().items() >= {2: 7, 7: 2}.items()


@pytest.mark.parametrize(("count", "paused"), [(6, 2), (9, 7)])
def test_a_home_can_be_paused_while_another_restarts(count, paused):
    containers = started(count)
    containers.stop(paused)
    containers.start(count)
    assert containers.run() == {number: number for number in range(1, count + 1) if number != paused}


def test_a_new_container_fills_a_gap_before_a_running_one_is_moved():
    containers = started(7)
    containers.stop(1)
    containers.run(GRACE_SECONDS - 1)
    containers.create(8)
    assert containers.run().items() >= {7: 7, 8: 1}.items()


def test_a_fleet_too_many_waits_and_takes_the_first_shard_that_is_free():
    containers = started(3, named=(), highest=2)
    assert containers.run() == {1: 1, 2: 2, 3: None}
    containers.stop(1)
    assert containers.run() == {2: 2, 3: 1}


ACTIONS = st.tuples(
    st.sampled_from(["create", "start", "stop"]), st.sets(st.integers(1, 12)), st.integers(0, 14)
)


@given(st.lists(ACTIONS, max_size=10))
def test_whatever_happens_no_extra_home_plays_while_one_of_the_scenario_does_not(actions):
    containers = started(6)
    for action, numbers, seconds in actions:
        getattr(containers, action)(*(n for n in numbers if action == "create" or n in containers.created))
        containers.run(seconds)
    homes = set(containers.run().values())
    assert None not in homes
    assert homes <= set(range(1, 7)) or homes >= set(range(1, 7))
