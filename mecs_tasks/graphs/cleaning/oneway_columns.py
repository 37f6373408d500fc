"""Interprets the columns of a street map that give direction, in the conventions of the common tools.

A column of *flags* says which way each link may be travelled. A *reverse column*, such as pgRouting's
`reverse_cost`, holds the value that another column has when the link is travelled backward. The *standard*
columns are GMNS's `directed`, pgRouting's `reverse_cost` and OpenStreetMap's `oneway`, which are obeyed
without being named. The module `oneway` applies these meanings to a graph.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from mecs_tasks.graphs.lengths import match_name
from mecs_tasks.graphs.tables.names import words
from mecs_tasks.graphs.values import as_number

Ways = tuple[bool, bool]
"""Whether a link is open from its source to its target, and whether it is open the other way."""

FORWARD, BACKWARD, BOTH, CLOSED = (True, False), (False, True), (True, True), (False, False)
FLAG_WORDS = "yes or 1 for one way, -1 for the opposite way, and no or 0 for both ways"
AS_GIVEN = "input_"
"""This prefix names the copy of a column that was rewritten."""

_WORDS = {
    **dict.fromkeys(("yes", "y", "true", "1", "forward", "directed", "oneway", "one-way", "ft"), FORWARD),
    **dict.fromkeys(("-1", "reverse", "reversed", "backward", "tf"), BACKWARD),
    **dict.fromkeys(("no", "n", "false", "0", "", "both", "undirected", "twoway", "two-way", "b"), BOTH),
    **dict.fromkeys(("reversible", "alternating", "unknown", "tw"), BOTH),
    **{"indirection": FORWARD, "inoppositedirection": BACKWARD, "bothdirections": BOTH},  # INSPIRE's words
}
_FLAG_NAME = re.compile(r"one ?way|two ?way|\b(bi|un)?direct(ed|ion|ional|ionality)\b|\b(traf)?dir\b")
_INVERTED_NAME = re.compile(r"two ?way|bidirect|undirect")
_REVERSALS = {
    r"^rev(erse)?[ _]?|[ _]rev(erse)?$|^r(?=cost$)": "",
    r"^ba(?=.)|(?<=.)ba$": "ab",
    r"^tf(?=.)|(?<=.)tf$": "ft",
    "backward|reverse": "forward",
    "[ _:]backward$": "",
    "bwd": "fwd",
}
"""Each pattern marks the name of a reverse column, and its replacement gives the forward column's name."""
_SHAPEFILE_NAME = 10
"""A Shapefile cuts a column's name to this many letters, so reverse_cost becomes reverse_co."""


def is_flag_name(name: str) -> bool:
    """Whether `name` is what a column of flags is called, such as oneway, two_way or direction."""
    return not name.startswith(AS_GIVEN) and _FLAG_NAME.search(" ".join(words(name))) is not None


def standard_columns(columns: Mapping[str, Sequence[Any]]) -> list[str]:
    """Return the standard columns among `columns`, in the order in which they are trusted."""
    costs = [reverse for forward, reverse in reverse_columns(columns).items() if forward.lower() == "cost"]
    return list(filter(None, (match_name("directed", columns), *costs, match_name("oneway", columns))))


def reverse_columns(columns: Mapping[str, Sequence[Any]]) -> dict[str, str]:
    """Map each column to its reverse column, as cost to reverse_cost, or time_ab to time_ba."""
    found = {}
    for name in columns:
        for mark, replacement in _REVERSALS.items():
            if (rest := re.sub(mark, replacement, name, count=1, flags=re.I)) not in ("", name):
                longer = (key for key in columns if len(name) == _SHAPEFILE_NAME and key.startswith(rest))
                if (forward := match_name(rest, columns) or next(longer, name)) != name:
                    found[forward] = name
                    break
    return found


def read_flags(name: str, cells: Sequence[Any]) -> list[Ways | None]:
    """Return the ways that each cell opens, or None for a cell that follows no known convention."""
    spellings = {text: _spelling(text) for text in set(map(_text, cells))}
    meanings, used = dict(_WORDS), set(spellings.values())
    if _INVERTED_NAME.search(" ".join(words(name))):
        meanings |= dict.fromkeys(("yes", "y", "true", "1"), BOTH)
        meanings |= dict.fromkeys(("no", "n", "false", "0", ""), FORWARD)
    elif name.lower() == "directed":  # GMNS's links are directed unless they say otherwise.
        meanings[""] = FORWARD
    if used & {"ft", "tf"}:  # In ArcGIS, N stands for neither way.
        meanings["n"] = CLOSED
    if "b" in used:  # In Geofabrik's and HERE's layers, travel leads From the first node, To it, or Both.
        meanings |= {"f": FORWARD, "t": BACKWARD, "n": CLOSED}
    elif not spellings.keys() & {"T", "F"}:  # PostgreSQL's true and false. T and F may mean To and From.
        meanings |= {"t": meanings["true"], "f": meanings["false"]}
    return [meanings.get(spellings[_text(cell)]) for cell in cells]


def marked_one_way(columns: Mapping[str, Sequence[Any]], named: Sequence[str] = ()) -> dict[str, Any]:
    """Return `columns` with the standard and the `named` ones rewritten to say that each row is one arc.

    Otherwise an answer that keeps one direction of a street would have both when it is read again. The former
    values are kept in a column with the prefix `AS_GIVEN`.
    """
    marked, reverses = dict(columns), reverse_columns(columns).values()
    for name in dict.fromkeys([*named, *standard_columns(columns)]):
        cells = columns[name]
        # -1 closes the backward way in a reverse column. In a column such as two_way, 0 means one way.
        mark = -1 if name in reverses else 1 if read_flags(name, [1]) == [FORWARD] else 0
        if any(cell != mark for cell in cells):
            marked.setdefault(AS_GIVEN + name, cells)
            marked[name] = [mark] * len(cells)
    return marked


def _text(cell: Any) -> str:
    return "" if cell is None else str(cell).strip()


def _spelling(text: str) -> str:
    """Return the spelling under which a cell is looked up: in lower case, and with 1.0 as 1."""
    number = as_number(text)
    return "" if text.lower() in ("nan", "null") else text.lower() if number is None else f"{number:g}"
