"""The temperatures of an annealing: cycles that grow longer, and start the hotter the longer they are."""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from mecs_tasks.kernels.arrays import Floats

_FIRST_SWEEPS, _SECOND_SWEEPS, _MOST_SWEEPS = 4, 16, 10_000
_GROWTH = 1.5
_MOVES_PER_DEGREE = 600
"""With so many moves for each kept edge, a cycle can mend what a temperature of 1 undoes."""
_COLDEST, _GENTLE, _HOTTEST = 0.04, 0.15, 6.0
_VARIETY = (1.0, 0.3, 1.5, 0.1)
_RANGE = 25
_FROZEN = 0.05
"""A cycle ends so many times colder than it began, and at most this warm."""


class Cycle(NamedTuple):
    """`temperature` is a share of the distance that an edge is worth, and falls by `cooling` with each move.

    The cycle ends at move number `until`.
    """

    temperature: float
    cooling: float
    until: int


def cool(
    spent: Callable[[], Floats], limits: Floats, edges: int, kept: int, turn: int, gently: bool = False
) -> Iterator[Cycle | None]:
    """Where the present cycle stands, each time that it is asked; None between two cycles.

    `spent` gives the moves, the work and the seconds so far, and all ends at the first of their `limits`. A
    cycle that would pass one cools faster, so that it still ends cold. Under a limit on the work, the second
    cycle takes all that is left. To cool `gently` is to keep the shape of the start.
    """
    moves, sweeps, hot = _FIRST_SWEEPS * edges, float(_SECOND_SWEEPS), _COLDEST / 2
    for variety in itertools.islice(itertools.cycle(_VARIETY), turn % len(_VARIETY), None):
        start = spent()
        if (start >= limits).any():
            return
        if start[0]:
            yield None
        allowed = np.minimum(limits - start, [moves, math.inf, math.inf])
        used, fall = np.zeros(3), max(_RANGE, hot / _FROZEN)
        while (progress := (used / allowed).max()) < 1:
            yield Cycle(hot / fall**progress, fall ** (-1 / allowed[0]), int(start[0] + allowed[0]))
            used = spent() - start
        affordable = used[0] * ((limits - start - used) / np.maximum(used, 1e-9)).min()
        moves = int(_MOST_SWEEPS * edges if limits[1] < math.inf else sweeps * edges)
        mendable = min(moves, affordable) / kept / _MOVES_PER_DEGREE
        hot = max(min(mendable, _GENTLE if gently else _HOTTEST) * variety, _COLDEST)
        sweeps = min(_GROWTH * sweeps, _MOST_SWEEPS)
