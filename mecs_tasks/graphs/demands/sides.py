"""Tells from a heading whether it stands over origins or over destinations, which are the two *sides*."""

import re
from typing import NamedTuple

from mecs_tasks.graphs.tables.names import SOURCES, TARGETS, words
from mecs_tasks.network import Trips

ORIGIN, DESTINATION = -1, 1  # Negating a side gives the other one, and 0 stands for neither.

# Trip tables have more words for their two ends than edge lists do. The single letters are those of
# o_zone and d_zone, and of the home and work blocks in commuting data.
_SIDES = dict.fromkeys(
    (*SOURCES, *"o origins h home residence production pickup pu boarding departure entry".split()), ORIGIN
) | dict.fromkeys(
    (*TARGETS, *"d destinations w work workplace attraction dropoff do alighting arrival exit".split()),
    DESTINATION,
)
_HEADING_WORDS = 3
"""The heading of one end has at most as many words as "destination zone id"."""
_RUN_TOGETHER = re.compile(r"(o|d|orig|dest|from|to|pu|do)(taz|maz|zone|node|stop|location|id)(?:id)?")


class Listed(NamedTuple):
    """Holds the demands of a table, and the `headings` that stood over the labels of their two ends.

    The headings show later whether those labels mean nodes or zones.
    """

    trips: Trips
    headings: tuple[str, ...] = ()


def heading_words(heading: str) -> list[str]:
    """Return the words of `heading`, where a name such as OTAZ counts as two."""
    matches = ((word, _RUN_TOGETHER.fullmatch(word)) for word in words(heading))
    return [part for word, match in matches for part in (match.groups() if match else [word])]


def side_of(heading: str) -> int:
    """Return ORIGIN or DESTINATION, going by the first word of `heading` that names a side, or else 0."""
    return next((_SIDES[word] for word in heading_words(heading) if word in _SIDES), 0)


def is_side(heading: str) -> bool:
    """Whether `heading` is there to name an end, unlike a title that happens to hold a word such as "to"."""
    parts = heading_words(heading)
    sides = {_SIDES[word] for word in parts if word in _SIDES}
    return len(sides) == 2 or (0 < len(parts) <= _HEADING_WORDS and parts[0] in _SIDES)
