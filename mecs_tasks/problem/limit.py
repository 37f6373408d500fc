"""The limit that a user sets: on the average path length, or on what may be spent."""

from __future__ import annotations

import re
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from fractions import Fraction

from mecs_tasks.errors import InputError, unknown_name
from mecs_tasks.pairs import Pairs

APL_KINDS = ("increment", "stretch", "max_apl")
COST_KINDS = ("max_cost", "max_edges")
BOUND_KINDS = APL_KINDS + COST_KINDS

_POWERS = {
    **dict.fromkeys(("k", "K", "thousand"), 3),
    **dict.fromkeys(("M", "mn", "million"), 6),
    **dict.fromkeys(("G", "B", "bn", "billion"), 9),
}
"""The power of ten that each suffix of an amount stands for. A small m is left out, as it may mean metres."""


def parse_number(text: str) -> Decimal:
    """Returns the exact decimal that `text` spells, or NaN if it spells none."""
    try:
        return Decimal(text.strip())
    except InvalidOperation:
        return Decimal("nan")


def parse_amount(text: str) -> Decimal:
    """Reads an amount of cost as `parse_number` does, but also takes a suffix: 7M is exactly 7000000."""
    match = re.fullmatch(r"([+-]?[\d._]+)\s*([A-Za-z]+)", text.strip())
    return parse_number(f"{match[1]}e{_POWERS[match[2]]}" if match and match[2] in _POWERS else text)


@dataclass(frozen=True)
class Bound:
    """An inclusive limit on the APL or on the cost. Whichever it does not limit is minimised.

    The APL is at most the input's plus `value`, the input's times `value`, or `value` itself. `max_cost` is
    in the objective's unit, and `max_edges` counts edges whatever the objective is.
    """

    kind: str
    value: Fraction

    def __post_init__(self) -> None:
        if self.kind not in BOUND_KINDS:
            raise InputError(unknown_name("kind of bound", self.kind, BOUND_KINDS))
        least = 1 if self.kind == "stretch" else 0
        if self.value < least:
            raise InputError(
                f"{self.kind} is {float(self.value):g}, which no subgraph can meet; give {least} or more"
            )
        if self.kind == "max_edges" and self.value % 1:
            raise InputError(f"max_edges is {float(self.value):g}; give a whole number")

    @classmethod
    def parse(cls, kind: str, value: object) -> Bound:
        """Take a number as its decimal was typed: 0.1 is exactly one tenth.

        A bound on the cost may have a suffix, as in "250k", "7M" or "1.2bn".
        """
        if isinstance(value, Fraction):
            return cls(kind, value)
        number = (parse_amount if kind in COST_KINDS else parse_number)(str(value))
        if not number.is_finite() or abs(number.adjusted()) > 200:
            examples = "2500, 250k, 7M or 1.2bn, with no unit" if kind in COST_KINDS else "1.05"
            raise InputError(f"{kind} is {value!r}; give a finite number, such as {examples}")
        return cls(kind, Fraction(number))

    @classmethod
    def one_of(
        cls,
        increment: object = None,
        stretch: object = None,
        max_apl: object = None,
        max_cost: object = None,
        max_edges: object = None,
    ) -> Bound:
        """The one bound among them that is not None."""
        values = zip(BOUND_KINDS, (increment, stretch, max_apl, max_cost, max_edges), strict=True)
        given = {kind: value for kind, value in values if value is not None}
        if len(given) != 1:
            found = " and ".join(given) or "none"
            raise InputError(
                f"give exactly one of {', '.join(BOUND_KINDS[:-1])} and max_edges; found {found}"
            )
        return cls.parse(*given.popitem())

    @property
    def on_cost(self) -> bool:
        """Whether it asks for the least APL within a cost, rather than the least cost within an APL."""
        return self.kind in COST_KINDS

    def sum_limit(self, pairs: Pairs) -> Fraction:
        """The largest sum of distances that meets a bound on the APL."""
        total, count = Fraction(pairs.distance_sum), Fraction(pairs.count)
        if self.kind == "increment":
            return total + self.value * count
        return self.value * (total if self.kind == "stretch" else count)
