"""Parses a generator's parameter that is itself a list of numbers.

Such a parameter is kept as text, because a list in a sweep's config would mean one graph for each item.
"""

import re
from dataclasses import dataclass

from mecs_tasks.errors import InputError
from mecs_tasks.parameters import Parameter


@dataclass(frozen=True)
class NumberLists(Parameter):
    """This parameter holds whole numbers, as in '3 5 7', or sets of `size` numbers, as in '1 2 3; 4 5 6'."""

    size: int | None = None

    def parse(self, value: object) -> str | None:
        """Check `value`, and return it in the standard spelling. Brackets and commas are accepted."""
        if value is None:
            return None
        text = re.sub(r"[\])}]\s*,?\s*[\[({]", ";", str(value))
        groups = [re.findall(r"[^\s,\[\](){}]+", group) for group in text.split(";")]
        groups = [group for group in groups if group]
        whole = all(re.fullmatch("[0-9]{1,12}", n) and int(n) >= self.least for g in groups for n in g)
        if self.size is None and not (whole and len(groups) == 1 and not isinstance(value, int)):
            raise InputError(f"{self.name} is {value!r}; give positive whole numbers as one text: '3 5 7'")
        if self.size and not (
            whole and groups and all(len({*map(int, g)}) == len(g) == self.size for g in groups)
        ):
            raise InputError(
                f"{self.name} is {value!r}; give sets of {self.size} different whole numbers as one text: "
                "'1 2 3; 4 5 6'"
            )
        return join_lists([[int(number) for number in group] for group in groups])


def join_lists(lists: list[list[int]]) -> str:
    return "; ".join(" ".join(map(str, numbers)) for numbers in lists)


def split_lists(text: str) -> list[list[int]]:
    return [[int(number) for number in group.split()] for group in text.split(";")]
