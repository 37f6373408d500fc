"""Checks a method's incumbents, and finds another answer where a sample does not confirm one."""

import time
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from mecs_tasks.checking.settings import Checking
from mecs_tasks.errors import Unconfirmed
from mecs_tasks.network import Mask
from mecs_tasks.problem import Problem
from mecs_tasks.verify import Checked, check_distances, check_rules

_REMEMBERED = 64
_REFILLS = (1 / 256, 1 / 64, 1 / 16, 1 / 4, 1)


class Incumbents:
    """Those of one attempt. An attempt never changes a mask, so each is known by its identity.

    The next check is apt to take `expected` seconds.
    """

    def __init__(self, problem: Problem, checking: Checking) -> None:
        self._problem, self._checking = problem, checking
        # An early look at a sample costs about half of what the measure, with its plan for an exact sum, did.
        self.expected = problem.pairs.seconds / (2 if problem.sampled else 1)
        self._latest: Mask | None = None
        self._earlier: list[np.ndarray] = []
        self._passed: tuple[Mask, Checked] | None = None

    @property
    def reserve(self) -> float:
        """The seconds for the last check. A sample may then need more sources than before."""
        return self.expected * (2 if self._problem.sampled else 1)

    def note(self, kept: Mask) -> None:
        if self._problem.sampled and kept is not self._latest:
            self._latest = kept
            self._earlier.append(np.packbits(kept))
            if len(self._earlier) > _REMEMBERED:
                del self._earlier[: _REMEMBERED // 2 : 2]

    def check(self, kept: Mask) -> Checked:
        """Of the rules and the distances."""
        if self._passed is None or self._passed[0] is not kept:
            started = time.perf_counter()
            try:
                check_rules(self._problem, kept)
                self._passed = kept, check_distances(self._problem, kept, self._checking)
            finally:
                if not kept.all():
                    self.expected = time.perf_counter() - started
        return self._passed[1]

    def fall_back(self, refused: Mask) -> tuple[Mask, Checked] | None:
        """The cheapest dearer answer that passes; at worst the input. None if not even that does."""
        for kept in sorted(self._dearer(refused), key=self._problem.cost):
            with suppress(Unconfirmed):
                return kept, self.check(kept)
        return None

    def _dearer(self, refused: Mask) -> Iterator[Mask]:
        """The last that passed, those 1, 2, 4, ... incumbents back, and `refused` with edges put back."""
        if self._passed:
            yield self._passed[0]
        for back in 2 ** np.arange(max(len(self._earlier) - 1, 0).bit_length()):
            yield np.unpackbits(self._earlier[-1 - back], count=len(refused)).astype(np.bool_)
        lots = np.random.default_rng(0).random(len(refused))
        for share in _REFILLS:
            if share == 1 or (lots[~refused] < share).any():
                yield refused | (lots < share)
