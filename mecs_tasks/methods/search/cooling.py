"""The schedule of temperatures for the simulated annealing in `local_search`.

The annealing runs in *cycles*, each of which starts warm and cools geometrically. Later cycles are longer,
and a longer cycle starts hotter, because it has more moves in which to recover. A *sweep* is one move for
each edge. Temperatures have no unit here: `local_search` multiplies them by the distance that an edge of
typical cost is worth.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from mecs_tasks.kernels.arrays import Floats

_FIRST_SWEEPS, _SECOND_SWEEPS, _MOST_SWEEPS = 4, 16, 10_000
"""The lengths of the first, the second and the longest cycle, in sweeps.

Short cycles give a good answer early, and long ones give a better answer in the end.
"""

_GROWTH = 1.5
"""Each later cycle is this many times as long as the one before. Faster growth means fewer restarts."""

_MOVES_PER_DEGREE = 600
"""A cycle's starting temperature is its moves per kept edge, divided by this number.

A hotter start disorders the subgraph more, so the cycle needs more moves to recover.
"""

_COLDEST, _GENTLE, _HOTTEST = 0.04, 0.15, 6.0
"""Limits on a cycle's starting temperature: the lowest, and the highest with and without `gently`.

A colder cycle stays nearer to its start. The upper limits apply before `_VARIETY` does. The first cycle,
which only polishes the start, begins at half of `_COLDEST`.
"""

_VARIETY = (1.0, 0.3, 1.5, 0.1)
"""Successive cycles scale their starting temperature by these factors, as the best one varies by graph."""

_RANGE, _FROZEN = 25, 0.05
"""A cycle ends at least `_RANGE` times colder than it began, and at a temperature of at most `_FROZEN`.

It must end cold in order to settle in a local optimum.
"""


class Cycle(NamedTuple):
    """The present state of a cycle, which ends at move number `until`.

    Each move multiplies the `temperature` by `cooling`.
    """

    temperature: float
    cooling: float
    until: int


def cool(
    spent: Callable[[], Floats], limits: Floats, edges: int, kept: int, turn: int, gently: bool = False
) -> Iterator[Cycle | None]:
    """Yield the state of the present cycle each time the caller asks, and None between two cycles.

    `spent` returns the moves, the work and the seconds that have been used so far. The schedule ends when any
    of the three reaches its entry in `limits`. A cycle that would overrun a limit cools faster, so that it
    still ends cold. If the work is limited, the second cycle takes all the work that is left, up to
    `_MOST_SWEEPS`.

    `edges` counts the edges that can change, and `kept` counts those of them that are kept. `turn` chooses
    where in `_VARIETY` to begin. With `gently`, the cycles stay cool enough to preserve the shape of the
    start.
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
        # Plan the next cycle. `affordable` is the number of moves that the limits allow at this cycle's pace.
        affordable = used[0] * ((limits - start - used) / np.maximum(used, 1e-9)).min()
        moves = int(_MOST_SWEEPS * edges if limits[1] < math.inf else sweeps * edges)
        mendable = min(moves, affordable) / kept / _MOVES_PER_DEGREE
        hot = max(min(mendable, _GENTLE if gently else _HOTTEST) * variety, _COLDEST)
        sweeps = min(_GROWTH * sweeps, _MOST_SWEEPS)
