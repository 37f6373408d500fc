import numpy as np
import pytest

from mecs_tasks import Bound, CheckFailed, Network, Problem
from mecs_tasks.verify import select_edges, verify

SQUARE = Network("abcd", [(0, 1), (1, 2), (2, 3), (3, 0)], [1, 1, 1, 1])
PATH = np.array([True, True, True, False])


def test_the_bound_is_inclusive_and_has_no_tolerance_in_whole_lengths():
    assert verify(Problem.of(SQUARE, Bound.parse("stretch", 1.25)), PATH, 3) == 10 / 6
    with pytest.raises(CheckFailed, match="above the limit"):
        verify(Problem.of(SQUARE, Bound.parse("stretch", "1.24999999999999")), PATH, 3)


def test_real_lengths_get_a_billionth():
    square = Network("abcd", SQUARE.ends, [0.5] * 4, "w")
    verify(Problem.of(square, Bound.parse("stretch", "1.2499999999")), PATH, 1.5)
    with pytest.raises(CheckFailed, match="above the limit"):
        verify(Problem.of(square, Bound.parse("stretch", "1.24999999")), PATH, 1.5)


@pytest.mark.parametrize(
    ("kept", "cost", "lower_bound", "words"),
    [
        ([True, False, True, False], 2, None, "no path for b - c"),  # whose mean distance is lower
        ([True, True, True], 3, None, "not a selection"),
        (PATH, 2, None, "not the stated"),
        (PATH, 3, 4, "lower bound"),
    ],
)
def test_wrong_answers_are_caught(kept, cost, lower_bound, words):
    with pytest.raises(CheckFailed, match=words):
        verify(Problem.of(SQUARE, Bound.parse("stretch", 2)), np.array(kept), cost, lower_bound)


def test_edges_are_found_by_their_labels():
    assert (select_edges(SQUARE, [("b", "a"), ("b", "c"), ("c", "d")]) == PATH).all()
    for pairs in [("a", "c")], [("a", "b"), ("b", "a")]:
        with pytest.raises(CheckFailed):
            select_edges(SQUARE, pairs)
