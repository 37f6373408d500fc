"""The limit that a user sets: a highest APL, or a budget. Its class has the released name `Bound`."""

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
_LARGEST_EXPONENT = 200
"""A limit lies within this power of ten of 1, so that its product with a distance sum still fits a float."""


def parse_number(text: str) -> Decimal:
    """Return the exact decimal that `text` spells, or NaN if it spells none."""
    try:
        return Decimal(text.strip())
    except InvalidOperation:
        return Decimal("nan")


def parse_amount(text: str) -> Decimal:
    """Read an amount of cost as `parse_number` does, but also take a suffix: 7M is exactly 7000000."""
    match = re.fullmatch(r"([+-]?[\d._]+)\s*([A-Za-z]+)", text.strip())
    return parse_number(f"{match[1]}e{_POWERS[match[2]]}" if match and match[2] in _POWERS else text)


@dataclass(frozen=True)
class Bound:
    """The limit that an answer must meet, on its APL or on its cost. The other of the two is minimised.

    The limit is inclusive. `Bound.parse` is the usual way to make one.

    Args:
        kind: What is limited. With "increment" the APL is at most the input's plus `value`, with "stretch" at
            most the input's times `value`, and with "max_apl" at most `value`. "max_cost" is a budget in the
            unit of the objective. "max_edges" is a budget that counts edges, whatever the objective is.
        value: The limit, as an exact fraction.

    Raises:
        InputError: The kind is unknown, the value is negative, a stretch is below 1, or a number of edges is
            not whole.

    Example:
        >>> from fractions import Fraction
        >>> from mecs_tasks import Bound
        >>> Bound("max_edges", Fraction(40)).on_cost
        True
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
        """Make a limit from a number, taken as its decimal was typed: 0.1 is exactly one tenth.

        Args:
            kind: "increment", "stretch", "max_apl", "max_cost" or "max_edges". `Bound` explains each.
            value: A number, or text that spells one. A budget may have a suffix, as in "250k", "7M" or
                "1.2bn".

        Returns:
            The limit, whose `value` is an exact fraction.

        Raises:
            InputError: `value` is no finite number, or `Bound` refuses the kind or the value.

        Example:
            >>> from mecs_tasks import Bound
            >>> Bound.parse("stretch", 1.05).value
            Fraction(21, 20)
            >>> Bound.parse("max_cost", "7M").value
            Fraction(7000000, 1)
        """
        if isinstance(value, Fraction):
            return cls(kind, value)
        number = (parse_amount if kind in COST_KINDS else parse_number)(str(value))
        if not number.is_finite() or abs(number.adjusted()) > _LARGEST_EXPONENT:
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
        """Parse the one argument that is not None. Raises `InputError` unless there is exactly one."""
        values = zip(BOUND_KINDS, (increment, stretch, max_apl, max_cost, max_edges), strict=True)
        given = {kind: value for kind, value in values if value is not None}
        if len(given) != 1:
            found = " and ".join(given) or "none"
            raise InputError(
                f"give exactly one of {', '.join(BOUND_KINDS[:-1])} and max_edges; found {found}"
            )
        return cls.parse(*given.popitem())

    @classmethod
    def at_most_one_of(cls, *limits: object) -> Bound | None:
        """Parse the arguments of `one_of`, but return None if all of them are None."""
        return cls.one_of(*limits) if any(limit is not None for limit in limits) else None

    @property
    def on_cost(self) -> bool:
        """Whether the limit is a budget. If so the APL is minimised, and otherwise the cost is."""
        return self.kind in COST_KINDS

    def sum_limit(self, pairs: Pairs) -> Fraction:
        """Return the highest distance sum that meets this limit on the APL, given the input's `pairs`."""
        total, count = Fraction(pairs.distance_sum), Fraction(pairs.count)
        if self.kind == "increment":
            return total + self.value * count
        return self.value * (total if self.kind == "stretch" else count)
