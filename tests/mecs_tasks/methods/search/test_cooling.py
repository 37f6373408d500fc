import math

import numpy as np
import pytest

from mecs_tasks.methods.search.cooling import cool


def cycles(moves=math.inf, work=math.inf, seconds=math.inf):
    """The temperatures of each cycle, where a move takes 10 of work and a millisecond."""
    spent, found = np.zeros(3), [[]]
    for cycle in cool(spent.copy, np.array([moves, work, seconds]), edges=100, kept=50, turn=0):
        if cycle is None:
            found.append([])
            continue
        found[-1].append(cycle.temperature)
        spent += min(10, cycle.until - spent[0]) * np.array([1, 10, 1e-3])
    return found, spent


@pytest.mark.parametrize("limit", [{"moves": 9000}, {"work": 90_000}, {"seconds": 9}], ids=str)
def test_each_cycle_ends_cold_whichever_limit_comes_first(limit):
    found, spent = cycles(**limit)
    assert 9000 <= spent[0] <= 9010
    assert all(heats == sorted(heats, reverse=True) and heats[-1] < heats[0] / 20 for heats in found)


def test_the_clock_changes_no_cycle_that_ends_long_before_its_limit():
    assert cycles(moves=20_000)[0] == cycles(moves=20_000, seconds=1000)[0]


def test_work_that_is_known_goes_into_one_cycle_which_starts_the_hotter_the_longer_it_is():
    (_, short), (_, long) = cycles(work=1e5)[0], cycles(work=1e6)[0]
    assert long[0] > 5 * short[0]
