"""Hands a method's answers to the checker, and finds another answer if the last one is not confirmed.

An answer can go unconfirmed without any bug, when the checker or the method has measured it by a sample. No
method imports this module: `solve_problem` calls it around the method's run.
"""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from mecs_tasks.checking.settings import Checking
from mecs_tasks.errors import CheckFailed, Unconfirmed
from mecs_tasks.network import Mask
from mecs_tasks.problem import TOLERANCE, Problem
from mecs_tasks.system import clock
from mecs_tasks.verify import Checked, check_distances, check_rules

_REMEMBERED = 64
"""The most incumbents that are stored, at a bit for each edge. Beyond that, older ones are thinned out."""

_REFILLS = (1 / 256, 1 / 64, 1 / 16, 1 / 4)
"""The shares of its dropped edges that a refused answer gets back. Each takes a check, so they are few."""

_FULL_SAMPLE_FACTOR = 2
"""A check on the full sample takes about this many times as long as one that can stop early."""


class Incumbents:
    """Checks the answers that a method offers, and keeps earlier ones in case the last is not confirmed.

    An attempt never changes a mask in place, so masks are compared by identity. The attribute `expected` is
    the number of seconds that the next check will probably take.
    """

    def __init__(self, problem: Problem, checking: Checking) -> None:
        self._problem, self._checking = problem, checking
        # Measuring the input took about as long as a check on the full sample will.
        self.expected = problem.pairs.seconds / (_FULL_SAMPLE_FACTOR if problem.sampled else 1)
        self._estimated = False
        self._latest: Mask | None = None
        self._earlier: list[np.ndarray] = []
        self._passed: tuple[Mask, Checked] | None = None
        self._start: tuple[Mask, Checked] | None = None

    @property
    def reserve(self) -> float:
        """The seconds to set aside for the last check, which may need a larger sample than earlier ones."""
        return self.expected * (_FULL_SAMPLE_FACTOR if self._problem.sampled else 1)

    def note(self, kept: Mask, estimated: bool = False) -> None:
        """Take note of the incumbent, and of whether the method has `estimated` sums from its own sample."""
        self._estimated = estimated
        if (self._problem.sampled or estimated) and kept is not self._latest:
            self._latest = kept
            self._earlier.append(np.packbits(kept))
            if len(self._earlier) > _REMEMBERED:
                del self._earlier[: _REMEMBERED // 2 : 2]

    def guarantee(self, start: Mask, checked: Checked) -> None:
        """Take note of a `start` that the checker has passed. The result will be no worse than it."""
        self._passed = self._start = start, checked

    def no_worse(self, kept: Mask, checked: Checked) -> tuple[Mask, Checked]:
        """Return the answer `kept`, or the start if the checker has found the start to be better.

        That happens only where a method took an answer for an improvement because of a sample.
        """
        if self._start is None:
            return kept, checked
        problem, (start, of_start) = self._problem, self._start
        if problem.bound.on_cost:
            worse = checked.apl > of_start.apl * (1 + TOLERANCE)
        else:
            worse = problem.cost(kept) > problem.cost(start)
        return self._start if worse else (kept, checked)

    def check(self, kept: Mask) -> Checked:
        """Check the rules and the distances, and return the APL.

        Raises `Unconfirmed` where a sample may be to blame, and otherwise `CheckFailed`. No sample excuses a
        broken rule.
        """
        if self._passed is None or self._passed[0] is not kept:
            started = clock.working()
            try:
                check_rules(self._problem, kept)
                self._passed = kept, self._check_distances(kept)
            finally:
                if not kept.all():
                    self.expected = clock.working() - started
        return self._passed[1]

    def fall_back(self, refused: Mask, thorough: bool = True) -> tuple[Mask, Checked] | None:
        """Return the cheapest other answer that passes, at worst the input, or None if not even that does.

        Unless the search is `thorough`, it takes at most one more check, so that a running method can go on.
        """
        others = [self._passed[0]] if self._passed else []
        refilled = self._refilled(refused)
        others += [*self._further_back(), *refilled] if thorough else [next(refilled)]
        for kept in sorted([*others, np.ones_like(refused)], key=self._problem.cost):
            with suppress(Unconfirmed):
                return kept, self.check(kept)
        return None

    def _check_distances(self, kept: Mask) -> Checked:
        try:
            return check_distances(self._problem, kept, self._checking)
        except CheckFailed as fault:
            if self._estimated:
                raise Unconfirmed(str(fault)) from fault
            raise

    def _further_back(self) -> Iterator[Mask]:
        """Yield the incumbents that came 1, 2, 4, ... before the last one."""
        for back in 2 ** np.arange(max(len(self._earlier) - 1, 0).bit_length()):
            yield np.unpackbits(self._earlier[-1 - back], count=self._problem.network.edges).astype(np.bool_)

    def _refilled(self, refused: Mask) -> Iterator[Mask]:
        """Yield `refused` with ever more of its dropped edges put back.

        Half of them are drawn at random, which mends an answer that is a little too thin everywhere. The
        others have the longest detours, which mends an answer whose few long paths a sample has missed.
        """
        from mecs_tasks.checking.sampled.answers import detours

        dropped = np.flatnonzero(~refused)
        orders = (
            np.random.default_rng(0).permutation(dropped),
            dropped[np.argsort(-detours(self._problem.network, refused), kind="stable")],
        )
        for count in sorted({math.ceil(share * len(dropped)) for share in _REFILLS}):
            kept = refused.copy()
            for order in orders:
                kept[order[:count]] = True
            yield kept
