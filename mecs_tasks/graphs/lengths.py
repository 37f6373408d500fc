"""Finds the edge attribute that the user names as the weight or the cost, and reads its numbers.

In these functions `name` is what messages call the graph, and `role` is "weight" or "cost". `match_name` also
serves every other option that names a column.
"""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.errors import InputError, unknown_name
from mecs_tasks.graphs.document import shown
from mecs_tasks.graphs.draft import Draft
from mecs_tasks.graphs.values import as_number

_IDENTIFIER = re.compile(r"(.*[_ ]|osm)?id|key|index", re.I)
_SAMPLE = 200
"""A column counts as numeric if this many of its first values are. That keeps the test quick on any file."""


def find_weight(draft: Draft, weight: str, name: str, role: str = "weight") -> str:
    """Return the edge attribute that the user means by `weight`. Raises `InputError` if there is none."""
    if (found := match_name(weight, draft.edge_attributes) or draft.aliases.get(weight)) is not None:
        return found
    if not draft.edge_attributes:
        raise InputError(f"{name}: its edges carry no values, so none is {weight!r}; leave out the {role}")
    known = numeric_columns(draft) or draft.edge_attributes
    raise InputError(f"{name}: {unknown_name(role, weight, known)}")


def match_name(wanted: str, names: Iterable[str]) -> str | None:
    """Return `wanted` if it is among `names`, or else the only name that is spelt nearly the same, or None.

    Two names are nearly the same if they differ only in case, spaces, hyphens and underscores.
    """
    names = list(names)
    alike = [name for name in names if _folded(name) == _folded(wanted)]
    return wanted if wanted in names else alike[0] if len(alike) == 1 else None


def _folded(name: str) -> str:
    return re.sub(r"[\s_-]+", "", unicodedata.normalize("NFKC", name)).casefold()


def read_lengths(draft: Draft, weight: str, name: str, role: str = "weight") -> NDArray[np.float64]:
    """Return the numbers of the attribute `weight`, one for each row of `draft`.

    Raises `InputError` for a value that is missing, negative or not a finite number. Loops are exempt from
    that, because they will be dropped.
    """
    if weight in draft.doubts:
        raise edge_refusal(draft, weight, name, *draft.doubts[weight])
    column = draft.edge_attributes[weight]
    if set(map(type, column)) == {float}:
        lengths = np.array(column, dtype=np.float64)
    else:
        lengths = np.array([as_number(value) for value in column], dtype=np.float64)
    bad = np.flatnonzero(~(np.isfinite(lengths) & (lengths >= 0)) & (draft.ends[:, 0] != draft.ends[:, 1]))
    if bad.size:
        others = f" ({bad.size} edges lack one)" if bad.size > 1 else ""
        remedy = f"give every edge a finite number, 0 or more{others}, or leave out the {role}"
        raise edge_refusal(draft, weight, name, int(bad[0]), remedy)
    return lengths


def edge_refusal(draft: Draft, column: str, name: str, edge: int, remedy: str) -> InputError:
    """Make the error that names an `edge`, its line in the file, its value in `column`, and the `remedy`."""
    source, target = (draft.labels[node] for node in draft.ends[edge])
    value = draft.edge_attributes[column][edge]
    place = name if draft.lines is None else f"{name}, line {draft.lines[edge]}"
    found = f"no {column}" if value is None else f"{column} {shown(value)}"
    return InputError(f"{place}: edge {source} - {target} has {found}; {remedy}")


def numeric_columns(draft: Draft) -> list[str]:
    """Return the edge attributes that could serve as a weight: the numeric ones not named as ids."""
    columns = draft.edge_attributes.items()
    return [key for key, column in columns if _numeric(column) and not _IDENTIFIER.fullmatch(key)]


def _numeric(column: Sequence[Any]) -> bool:
    numbers = [as_number(value) for value in islice((v for v in column if v is not None), _SAMPLE)]
    return bool(numbers) and all(number is not None for number in numbers)
