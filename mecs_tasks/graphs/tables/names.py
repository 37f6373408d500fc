"""Judges from the names in a header which columns hold the ends, measures or row numbers."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import combinations

from mecs_tasks.graphs.tables.grid import SAMPLE_COLUMNS

_WIDEST_HEADER = 500
"""A wider row is taken for the labels of a matrix. Searching it for ends would take quadratic time."""

_LONGEST_NAME, _OTHER_WORDS = 80, 3
"""A name with more characters, or with more words beside "from" or the like, is a sentence and no end."""

_OPPOSITES = (
    "source/target src/dst from/to origin/destination orig/dest sender/receiver start/end init/term "
    "tail/head parent/child ego/alter quelle/ziel von/nach origen/destino origine/cible origem/destino "
    "fuente/destino desde/hasta départ/arrivée van/naar skąd/dokąd откуда/куда 起点/终点 始点/終点 "
    "src/tgt src/trg begin/end sender/recipient f/t"
)
"""These pairs of words tell the two ends apart, surest first. They may be in a name, as in from_id."""

SOURCES, TARGETS = zip(*(pair.split("/") for pair in _OPPOSITES.split()), strict=True)
_NODE_WORDS = {"node", "nodes", "vertex", "id", "name", "label", "bus", "station", "airport", "city", "site"}
_NODE_WORDS |= {"user", "person", "actor", "character", "gene", "protein", "author", "router", "host", "stop"}
_TWINS = {tuple(pair.split("/")) for pair in "1/2 0/1 a/b u/v i/j x/y a/z left/right".split()}  # as in node_a
_LETTERS = _TWINS - {("1", "2"), ("0", "1")} | {("s", "t"), ("s", "d"), ("o", "d"), ("row", "col")}
_MEASURES = {"weight", "length", "cost", "dist", "distance", "value", "capacity", "count", "km", "latency"}
_MEASURES |= {"time", "date", "year", "timestamp", "lat", "lon", "lng", "latitude", "longitude", "port"}
_MEASURES |= {"type", "score", "datetime", "delay", "duration", "interaction"}
_INDEXES = {"", "id", "index", "unnamed0", "edge", "edgeid", "link", "linkid", "no", "nr", "fid"}
_INDEXES |= {"rowid", "objectid", "edgeno", "linkno"}
_JOINED = re.compile(f"({'|'.join(sorted({*SOURCES, *TARGETS}))})({'|'.join(sorted(_NODE_WORDS))})(id)?")
"""This matches a name whose words run together, such as fromnodeid."""


def named_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """Return the two columns that are called source and target or the like, or None.

    The two names must agree in their other words. Of several such pairs, one whose other words only mean a
    node (from_id, to_id) is preferred, and then the one with fewer words. A bare start and end rank lower,
    because they may be times.
    """
    if len(names) > _WIDEST_HEADER:
        return None
    sources, targets = _sides(names, SOURCES), list(_sides(names, TARGETS))
    found = [
        (not _NODE_WORDS.issuperset(rest), len(rest) or 2 * (TARGETS[i] == "end"), i != j, i, u, v)
        for rest, i, u in sources
        for other_rest, j, v in targets
        if rest == other_rest and u != v
    ]
    return min(found)[-2:] if found else None


def _sides(names: Sequence[str], known: Sequence[str]) -> Iterator[tuple[list[str], int, int]]:
    """For each `known` word in a name, yield the name's other words, the word's rank, and the column."""
    for at, parts in enumerate(map(words, names)):
        for word in set(parts).intersection(known):
            rest = [part for part in parts if part != word]
            measured = _MEASURES.intersection(rest) or rest in (["x"], ["y"])
            if len(rest) <= _OTHER_WORDS and not measured and (len(word) > 1 or {"bus", "node"} & {*rest}):
                yield rest, known.index(word), at


def twin_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """Return two columns that are named alike, such as node1 and node2 or u and v, or else None.

    This is weaker evidence than `named_ends`, because the labels of an edge can look the same.
    """
    parts = [words(name) for name in names[:SAMPLE_COLUMNS]]
    for u, v in combinations(range(len(parts)), 2):
        for first, second in ((u, v), (v, u)):
            a, b = parts[first], parts[second]
            differing = [pair for pair in zip(a, b, strict=False) if pair[0] != pair[1]]
            if len(a) == len(b) and len(differing) == 1 and not _MEASURES.intersection(a):
                coordinate = a[0] in ("x", "y") and len(names) > 3
                if differing[0] in (_LETTERS if len(a) == 1 else _TWINS) and not coordinate:
                    return first, second
    return None


def is_measure(name: str) -> bool:
    """Return whether `name` names a quantity or a property, such as length or type, rather than a node."""
    return bool(_MEASURES.intersection(words(name)))


def is_index(name: str) -> bool:
    """Return whether `name` is a usual name for a column of row numbers."""
    return "".join(words(name)) in _INDEXES


def is_generic(name: str) -> bool:
    """Return whether `name` is a word for a kind of node, such as "station", which no label would be."""
    parts = words(name)
    return bool(parts) and (_NODE_WORDS | {"friend", "neighbor", "neighbour"}).issuperset(parts)


def words(name: str) -> list[str]:
    """Split a name into lower-case words and numbers, also where it is in camelCase or runs together."""
    if len(name) > _LONGEST_NAME:
        return [name]
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", name)).lower()
    parts: list[str] = []
    for word in re.findall(r"[^\W\d_]+|\d+", name):
        joined = _JOINED.fullmatch(word)
        parts += filter(None, joined.groups()) if joined else [word]
    return parts
