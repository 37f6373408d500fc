"""Decides which column of a list of pairs holds the amounts, or whether the list is a log.

A *log* has a row for each single trip, so each row counts as 1. Its numbers, such as a duration or a fare,
describe the trip and must not be taken for amounts.
"""

import re
from collections.abc import Sequence
from typing import Any

from mecs_tasks.errors import unknown_name
from mecs_tasks.graphs.demands.stacks import count_pairs, is_alternative
from mecs_tasks.graphs.document import Document, shown
from mecs_tasks.graphs.draft import Draft
from mecs_tasks.graphs.lengths import match_name
from mecs_tasks.graphs.tables.grid import SAMPLE
from mecs_tasks.graphs.tables.names import is_index, words
from mecs_tasks.graphs.tables.numbers import is_numeral
from mecs_tasks.graphs.values import as_number

WANTED = "give a table of from, to and amount, or a matrix with the nodes' labels above and beside it"
"""A refusal of a table that cannot be read as demands gives this advice."""

_AMOUNTS = {"demand", "demands", "amount", "traffic", "trips", "flow", "flows", "volume", "passengers"}
_AMOUNTS |= {"quantity", "bandwidth", "bw", "kbps", "mbps", "gbps"}
_COUNTS = {"count", "counts", "n", "value", "weight", "freq", "frequency", "total", "all", "expansion"}
_LABELS = {"id", "name", "label", "type", "class", "index"}
_TIMES = {"year", "month", "day", "date", "hour", "period"}
_OF_ONE_TRIP = re.compile(
    r"duration|distance|\b(time|minutes?|mins?|seconds?|secs?|dist|length|leng|km|miles|met(er|re)s|speed"
    r"|fare|tips?|tolls?|price|cost|total amount|age|birth|lat|latitude|lon|lng|longitude)\b"
)
_TRIP_ID = re.compile(r"(trip|ride|rental|journey|tour|booking) ?(id|no|nr|number)")
_CLOCK = re.compile(r"\d:\d\d")
_LISTED = 12
"""A refusal lists at most this many columns, so that it stays readable."""


def amount_column(document: Document, draft: Draft, wanted: str | None) -> str | None:
    """Return the column of amounts, or None if each row is one trip. `wanted` is the user's choice, if any.

    Without a choice, the first of these that applies decides:

    - A column has a name such as trips. Of several, the numeric ones are preferred.
    - The table is a log, and no column has a name such as count. The result is None.
    - One column has a name such as count, and all other numbers describe a single trip, as a fare does.
    - The numeric column is taken, or else the first column that could hold amounts, whatever its cells are.

    Raises `InputError` if `wanted` is unknown, if no column is left to take, or if several fit equally well.
    """
    if wanted is not None:
        key = match_name(wanted, [*draft.edge_attributes, *draft.blank])
        if key is None and wanted.lower() != "none":
            raise document.fault(unknown_name("column", wanted, draft.edge_attributes))
        return key
    columns = {key: cells for key, cells in draft.edge_attributes.items() if not _only_describes(key)}
    numeric = [key for key, cells in columns.items() if any(map(_is_number, cells[:SAMPLE]))]
    named = [key for key in [*columns, *draft.blank] if is_amount(key)]
    counts = [key for key in [*numeric, *draft.blank] if _is_count(key)]
    # These columns could hold amounts, since their names do not say that they describe a single trip.
    unclear = [key for key in numeric if not _of_one_trip(key)]
    repeats = not named and count_pairs(draft) < len(draft.ends)
    is_log = not named and (_marks_single_trips(draft, repeats) or (repeats and not unclear))
    if is_log and not counts:
        if passed := numeric or list(columns):
            document.notices.append(
                f"counted each row as one trip; to weigh it by a column such as {shown(passed[0])}, "
                "name that with --amount"
            )
        return None
    found = [key for key in named if key in numeric] or named or numeric or counts or list(columns)[:1]
    if not found:
        problem = f"has no column of amounts; {WANTED}, or --amount none if each row is one trip"
        raise document.fault(problem, None if draft.lines is None else draft.lines[0])
    if not named and len(counts) == 1 and set(unclear) <= set(counts):
        found = counts
    if len(found) > 1:
        listed = ", ".join(map(shown, found[:_LISTED]))
        raise document.fault(
            f"several columns could hold the amounts ({listed}); name one with "
            f"--amount or as in {document.name}#{found[0]}, or give --amount none if each row is one trip"
        )
    # The choice is in doubt if another column could have served, if the table looks like a log, if pairs
    # repeat and no column is named like a count, or if the chosen column is named like a fare or a duration.
    if set(unclear) - set(found) or is_log or (repeats and not counts) or _of_one_trip(found[0]):
        document.notices.append(
            f"took {shown(found[0])} as the amounts; name another column with --amount, or give "
            "--amount none if each row is one trip"
        )
    return found[0]


def is_amount(name: str) -> bool:
    """Whether `name` says that its column holds demands, as "trips" does and "fare amount" does not."""
    parts = words(name)
    if not (said := _AMOUNTS.intersection(parts)) or _only_describes(name):
        return False
    # The last word says what is measured, as in "free flow time", unless it is a rate: "trips per minute".
    return "per" in parts or not _of_one_trip(name if said == {"amount"} else parts[-1])


def _is_count(name: str) -> bool:
    """Whether `name` is a general word for a quantity, such as count or weight, which may be an amount."""
    return not _COUNTS.isdisjoint(words(name)) and not _of_one_trip(name)


def _of_one_trip(name: str) -> bool:
    """Whether `name` is that of something measured on a single trip, such as its duration."""
    return _OF_ONE_TRIP.search(" ".join(words(name))) is not None


def _marks_single_trips(draft: Draft, repeats: bool) -> bool:
    """Whether the rows are marked as single trips.

    They are if a column holds the ids of trips, or if some pair `repeats` and most rows have their own time.
    """
    return any(
        _TRIP_ID.fullmatch(" ".join(words(name))) or (repeats and _are_moments(cells[:SAMPLE]))
        for name, cells in draft.edge_attributes.items()
    )


def _are_moments(cells: Sequence[Any]) -> bool:
    """Whether `cells` hold times of day, most of which are distinct."""
    return 2 * len({cell for cell in cells if isinstance(cell, str) and _CLOCK.search(cell)}) > len(cells)


def _only_describes(name: str) -> bool:
    """Whether a column, such as "demand id" or "year", only describes its rows and so holds no amounts."""
    parts = words(name)
    return (
        is_index(name)
        or not _LABELS.isdisjoint(parts[-1:])
        or _TIMES.issuperset(parts)
        or is_alternative(name)
    )


def _is_number(cell: object) -> bool:
    return is_numeral(cell) if isinstance(cell, str) else as_number(cell) is not None
