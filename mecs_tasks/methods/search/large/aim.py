"""Finds the subgraph that just meets the limit, among a sequence of ever fuller subgraphs.

`slope_scaling` and `sampled_removal` both rank the edges, and must then decide how many of them to keep. The
subgraphs for all counts form a *family*, and each is a *member*. The `Meter` gives a *reading* of a member's
distance sum, with a *margin* by which the true sum may be higher. A *rough* reading uses the fewest sources,
and serves to search a family and to compare families. A *fine* reading uses more sources, so its margin is
smaller, and a member nearer to the limit can be offered.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from mecs_tasks.attempt import Attempt
from mecs_tasks.methods.search.large.meter import FEWEST_SOURCES, Meter, Reading
from mecs_tasks.network import Mask

_READINGS = 3
"""`finely` takes at most this many fine readings. Each is slow, and each corrects the next choice."""

_CLOSE = 0.003
"""A member is close enough to the limit if it leaves at most this share of the slack unused.

A smaller share would save a few more edges, at the price of more readings.
"""

_ROUGHLY_CLOSE = 5 * _CLOSE
"""This looser share serves where families are only compared with each other."""

_UNUSED_PER_PRECISION = 1 / 4
"""A member is also close enough if its unused share of the slack is at most this times `precision`."""

_CAUTION_GROWTH = 4
"""If a fine reading is not just within the limit, `finely` aims again, a little inside the limit.

It aims to leave `_CLOSE` / 4 of the slack unused at first, and this many times more at each later try. It
aims at the limit itself if the fine sample is no larger than the rough one.
"""

_SOURCE_GROWTH, _LEAST_GROWTH = 4, 1.5
"""A reading that is too imprecise is repeated with 4 times the sources, or as many as time allows.

With fewer than 1.5 times the sources, the margin would shrink too little to be worth the time.
"""

_ROUGH_READINGS, _MOST_RESERVE = 2, 1 / 4
"""The rough readings within `finely` are expected to take as long as 2 more fine ones.

At most a quarter of the remaining time is set aside for `finely`, so that the method keeps most of it.
"""

NEGLIGIBLE = 1e-9
"""This share of a distance sum is as good as nothing. It stands in for a slack of 0."""

_FIRST_STRIDE, _NARROW = 4, 10
"""These scale the first step of `_crossing`, and the width of the bracket at which it stops.

As shares of the member's number, the step is 4 times the larger of `close` and `_CLOSE`, and the width is a
tenth of `close`. The step is small because the guess is usually good.
"""

_LEAST_STEP, _MOST_STEP = 0.2, 0.9
"""An interpolated point stays between these shares of the bracket, so that the bracket always shrinks."""


class Family(NamedTuple):
    """A sequence of subgraphs that obey the rules, from the sparsest, `member(0)`, to `member(last)`."""

    member: Callable[[int], Mask]
    last: int


class Hit(NamedTuple):
    """The `number` of a family's best member, and an estimate of that member's `value`.

    The value is infinite if no member fits the budget, or if `roughly` gave up at its `ceiling`.
    """

    number: int
    value: float


class _TooDear(Exception):
    """A member misses the limit although it costs as much as a known answer, so its family is no better."""


class Aim:
    """Searches families for their best member, and offers each member that a reading shows to be an answer.

    `_bias` is how far the last fine reading, with its margin, lay above the rough reading of the same
    subgraph. Later rough readings are corrected by it. `_sources` is the present size of a fine sample.
    """

    def __init__(self, attempt: Attempt) -> None:
        self._attempt, self._problem, self._meter = attempt, attempt.problem, Meter(attempt)
        self._bias, self._sources = 0.0, FEWEST_SOURCES

    def excess(self, kept: Mask) -> float:
        """Estimate how far `kept` is over the sum limit, as a share of the slack. Negative means within."""
        return self._over(self._read(kept, FEWEST_SOURCES).value + self._bias)

    def offer(self, kept: Mask) -> None:
        """Take a rough reading of `kept`, and offer it if that shows it to be an answer."""
        self._read(kept, FEWEST_SOURCES)

    def roughly(self, family: Family, guess: int, ceiling: float = math.inf) -> Hit:
        """Find the best member by rough readings, starting at the member numbered `guess`.

        The best member is the fullest within a budget, or the sparsest within a limit on the APL. In the
        second case, the search gives up if a member misses the limit although it costs at least `ceiling`.
        """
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
            number = _crossing(excess, family.last, guess, _ROUGHLY_CLOSE)[1]
        except _TooDear:
            return Hit(guess, math.inf)
        return Hit(number, self._problem.cost(family.member(number)))

    def finely(self, family: Family, hit: Hit, precision: float) -> None:
        """Offer the best member by fine readings, starting from a `hit` that `roughly` returned.

        Nothing happens if the hit's value is infinite or, under a limit on the APL, no less than the
        incumbent's. The sample grows until its margin is at most `precision` times the slack, if time allows.
        """
        number = hit.number
        if hit.value == math.inf or (hit.value >= self._attempt.value and not self._problem.bound.on_cost):
            return
        for turn in range(_READINGS):
            kept = family.member(number)
            fine = self._read_within(kept, precision if turn == 0 else math.inf)
            unused = max(_CLOSE, precision * _UNUSED_PER_PRECISION)
            if self._problem.bound.on_cost or -unused <= self._over(fine.at_most) <= 0:
                return
            self._bias = fine.at_most - self._read(kept, FEWEST_SOURCES).value
            spare = _CLOSE * _CAUTION_GROWTH ** (turn - 1) if self._sources > FEWEST_SOURCES else 0.0
            earlier, number = number, self._sparsest(family, number, spare)
            if number == earlier:
                return

    @property
    def reserve(self) -> float:
        """The seconds that a caller should leave for `finely`."""
        seconds = (_READINGS + _ROUGH_READINGS) * self._meter.seconds_for(_SOURCE_GROWTH * self._sources)
        return min(seconds, self._attempt.remaining * _MOST_RESERVE)

    def _sparsest(self, family: Family, guess: int, spare: float) -> int:
        """Return the number of the sparsest member that seems to leave `spare` times the slack unused."""
        return _crossing(lambda i: self.excess(family.member(i)) + spare, family.last, guess, _CLOSE)[1]

    def _read_within(self, kept: Mask, precision: float) -> Reading:
        """Read `kept` with ever more sources, until the margin is small enough or time allows no more."""
        while True:
            reading = self._read(kept, self._sources)
            total = self._problem.pairs.distance_sum
            slack = (
                reading.value if self._problem.bound.on_cost else self._problem.working_sum_limit
            ) - total
            affordable = self._meter.sources_within(self._attempt.remaining / (_READINGS + 1))
            precise = reading.margin <= max(precision * slack, NEGLIGIBLE * total)
            if precise or affordable < _LEAST_GROWTH * self._sources:
                return reading
            self._sources = min(_SOURCE_GROWTH * self._sources, affordable)

    def _read(self, kept: Mask, sources: int) -> Reading:
        """Read the distance sum of `kept`, and offer `kept` if it almost certainly meets the sum limit.

        Under a budget every subgraph is offered, because the attempt ignores one that costs too much.
        """
        reading = self._meter.read(kept, sources)
        if self._problem.bound.on_cost or reading.at_most <= self._problem.working_sum_limit:
            self._attempt.estimated |= reading.sampled
            self._attempt.offer(kept, reading.at_most)
        return reading

    def _over(self, distance_sum: float) -> float:
        """Return how far `distance_sum` is over the sum limit, as a share of the slack."""
        sum_limit = self._problem.working_sum_limit
        slack = sum_limit - self._problem.pairs.distance_sum
        return (distance_sum - sum_limit) / (slack or NEGLIGIBLE * sum_limit or 1.0)

    def _fullest(self, family: Family, guess: int) -> int:
        """Return the number of the fullest member within the budget, or -1 if every member costs too much."""

        def room(number: int) -> float:
            self._attempt.check_time()
            return 1.0 if self._problem.charge(family.member(number)) <= self._problem.cap else -1.0

        return family.last if room(family.last) > 0 else _crossing(room, family.last, guess, 0.0)[0]


def _crossing(falling: Callable[[int], float], last: int, guess: int, close: float) -> tuple[int, int]:
    """Return two numbers from -1 to `last`, between which the function `falling` crosses 0.

    The function is above 0 at the first number, and at most 0 at the second. That is assumed, and not tested,
    of -1 and `last`. The search moves away from `guess` in growing strides until it has seen both signs, and
    then interpolates. It ends when the numbers are adjacent or nearly equal, or when the function is within
    `close` of 0 at the second.
    """
    low, high, above, below = -1, last, math.nan, math.nan
    number, stride = min(guess, last - 1), 1 + max(close, _CLOSE) * _FIRST_STRIDE
    # `above` and `below` are the heights at `low` and `high`. Each is NaN until it is measured, and a
    # comparison with NaN is false, so `not below >= -close` holds until then.
    while high - low > max(1, close * high / _NARROW) and not below >= -close:
        if (height := falling(number)) > 0:
            low, above = number, height
        else:
            high, below = number, height
        if math.isnan(above + below):
            number = math.ceil(number * stride) if height > 0 else math.floor(number / stride)
            stride *= stride
        else:
            number = round(
                low + (high - low) * min(max(above / (above - below + close), _LEAST_STEP), _MOST_STEP)
            )
        number = min(max(number, low + 1), high - 1)
    return low, high
