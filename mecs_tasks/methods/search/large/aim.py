"""Find the member of a growing family of subgraphs that just meets the bound."""

import math
from collections.abc import Callable
from typing import NamedTuple

from mecs_tasks.attempt import Attempt
from mecs_tasks.methods.search.large.meter import FEWEST_SOURCES, Meter, Reading
from mecs_tasks.network import Mask

_READINGS = 3
"""So many fine readings are enough to home in on the bound."""

_CLOSE = 0.003
"""A member will do that leaves this share of the slack unused, or is this near to one that is too small."""


class Family(NamedTuple):
    """Subgraphs that obey the rules, from the sparsest `member(0)` to the fullest, `member(last)`."""

    member: Callable[[int], Mask]
    last: int


class Hit(NamedTuple):
    """A member by its `number`, and about what the problem minimises: infinite if none meets the bound."""

    number: int
    value: float


class _TooDear(Exception):
    """A member misses the bound, though it costs as much as an answer that is known."""


class Aim:
    """Rough readings compare families, and fine ones decide what is offered."""

    def __init__(self, attempt: Attempt) -> None:
        self._attempt, self._problem, self._meter = attempt, attempt.problem, Meter(attempt)
        self._bias, self._sources = 0.0, FEWEST_SOURCES

    def excess(self, kept: Mask) -> float:
        """About how far `kept` is over a bound on the APL, as a share of the slack."""
        return self._over(self._read(kept, FEWEST_SOURCES).value + self._bias)

    def roughly(self, family: Family, guess: int, ceiling: float = math.inf) -> Hit:
        """The best member by rough readings. It may be passed over if it is no better than `ceiling`."""
        if self._problem.bound.on_cost:
            number = self._fullest(family, guess)
            if number < 0:
                return Hit(0, math.inf)
            return Hit(number, self._read(family.member(number), FEWEST_SOURCES).value)

        def excess(number: int) -> float:
            kept = family.member(number)
            over = self.excess(kept)
            if over > 0 and self._problem.cost(kept) >= ceiling:
                raise _TooDear
            return over

        try:
            number = _crossing(excess, family.last, guess, 5 * _CLOSE)[1]
        except _TooDear:
            return Hit(guess, math.inf)
        return Hit(number, self._problem.cost(family.member(number)))

    def finely(self, family: Family, hit: Hit, precision: float) -> None:
        """Offer the best member, if the `hit` promises a gain. Its margin is a `precision` of the slack."""
        number = hit.number
        if hit.value == math.inf or (hit.value >= self._attempt.value and not self._problem.bound.on_cost):
            return
        for turn in range(_READINGS):
            kept = family.member(number)
            fine = self._read_within(kept, precision if turn == 0 else math.inf)
            if self._problem.bound.on_cost or -max(_CLOSE, precision / 4) <= self._over(fine.at_most) <= 0:
                return
            self._bias = fine.at_most - self._read(kept, FEWEST_SOURCES).value
            spare = _CLOSE * 4**turn / 4 if self._sources > FEWEST_SOURCES else 0.0
            earlier, number = number, self._sparsest(family, number, spare)
            if number == earlier:
                return

    @property
    def reserve(self) -> float:
        """The seconds to leave for `finely`."""
        return min((_READINGS + 2) * self._meter.seconds_for(4 * self._sources), self._attempt.remaining / 4)

    def _sparsest(self, family: Family, guess: int, spare: float) -> int:
        return _crossing(lambda i: self.excess(family.member(i)) + spare, family.last, guess, _CLOSE)[1]

    def _read_within(self, kept: Mask, precision: float) -> Reading:
        """Take more sources until the margin is small enough, or there is no time for more."""
        while True:
            reading = self._read(kept, self._sources)
            total = self._problem.pairs.distance_sum
            slack = (
                reading.value if self._problem.bound.on_cost else self._problem.working_sum_limit
            ) - total
            affordable = self._meter.sources_within(self._attempt.remaining / (_READINGS + 1))
            if reading.margin <= max(precision * slack, 1e-9 * total) or affordable < 1.5 * self._sources:
                return reading
            self._sources = min(4 * self._sources, affordable)

    def _read(self, kept: Mask, sources: int) -> Reading:
        """Read the distance sum of `kept`, and offer it if it is all but sure to meet the bound."""
        reading = self._meter.read(kept, sources)
        if self._problem.bound.on_cost or reading.at_most <= self._problem.working_sum_limit:
            self._attempt.estimated |= reading.sampled
            self._attempt.offer(kept, reading.at_most)
        return reading

    def _over(self, distance_sum: float) -> float:
        sum_limit = self._problem.working_sum_limit
        return (distance_sum - sum_limit) / (
            sum_limit - self._problem.pairs.distance_sum or 1e-9 * sum_limit or 1.0
        )

    def _fullest(self, family: Family, guess: int) -> int:
        """Under a bound on the cost; -1 if every member is too dear."""

        def room(number: int) -> float:
            self._attempt.check_time()
            return 1.0 if self._problem.charge(family.member(number)) <= self._problem.cap else -1.0

        return family.last if room(family.last) > 0 else _crossing(room, family.last, guess, 0.0)[0]


def _crossing(falling: Callable[[int], float], last: int, guess: int, close: float) -> tuple[int, int]:
    """Two `close` numbers from -1 to `last`, with `falling` above 0 at the first and not at the second.

    It gallops away from the `guess`, and then interpolates.
    """
    low, high, above, below = -1, last, math.nan, math.nan
    number, stride = min(guess, last - 1), 1 + max(close, _CLOSE) * 4
    while high - low > max(1, close * high / 10) and not below >= -close:
        if (height := falling(number)) > 0:
            low, above = number, height
        else:
            high, below = number, height
        if math.isnan(above + below):
            number = math.ceil(number * stride) if height > 0 else math.floor(number / stride)
            stride *= stride
        else:
            number = round(low + (high - low) * min(max(above / (above - below + close), 0.2), 0.9))
        number = min(max(number, low + 1), high - 1)
    return low, high
