"""What the names in a header say about its columns."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import combinations

# The words that tell the two ends apart, surest first. A name may have others around them: from_node_id.
_OPPOSITES = (
    "source/target src/dst from/to origin/destination orig/dest sender/receiver start/end init/term "
    "tail/head parent/child ego/alter quelle/ziel von/nach origen/destino origine/cible origem/destino "
    "fuente/destino desde/hasta départ/arrivée van/naar skąd/dokąd откуда/куда 起点/终点 始点/終点 "
    "src/tgt src/trg begin/end sender/recipient f/t"
)
SOURCES, TARGETS = zip(*(pair.split("/") for pair in _OPPOSITES.split()), strict=True)
_NODE_WORDS = {"node", "nodes", "vertex", "id", "name", "label", "bus", "station", "airport", "city", "site"}
_NODE_WORDS |= {"user", "person", "actor", "character", "gene", "protein", "author", "router", "host", "stop"}
_TWINS = {tuple(pair.split("/")) for pair in "1/2 0/1 a/b u/v i/j x/y a/z left/right".split()}
_LETTERS = _TWINS - {("1", "2"), ("0", "1")} | {("s", "t"), ("s", "d"), ("o", "d"), ("row", "col")}
_MEASURES = {"weight", "length", "cost", "dist", "distance", "value", "capacity", "count", "km", "latency"}
_MEASURES |= {"time", "date", "year", "timestamp", "lat", "lon", "lng", "latitude", "longitude", "port"}
_MEASURES |= {"type", "score", "datetime", "delay", "duration", "interaction"}
_INDEXES = {"", "id", "index", "unnamed0", "edge", "edgeid", "link", "linkid", "no", "nr", "fid"}
_INDEXES |= {"rowid", "objectid", "edgeno", "linkno"}
_JOINED = re.compile(f"({'|'.join(sorted({*SOURCES, *TARGETS}))})({'|'.join(sorted(_NODE_WORDS))})(id)?")


def named_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """The columns that are called source and target, or the like. A bare start and end may be times."""
    if len(names) > 500:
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
    """For each name with a `known` word: its other words, the word's rank, and its column."""
    for at, parts in enumerate(map(words, names)):
        for word in set(parts).intersection(known):
            rest = [part for part in parts if part != word]
            measured = _MEASURES.intersection(rest) or rest in (["x"], ["y"])
            if len(rest) < 4 and not measured and (len(word) > 1 or {"bus", "node"} & {*rest}):
                yield rest, known.index(word), at


def twin_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """Columns named alike, such as node1 and node2, or u and v. Labels can be named so too."""
    parts = [words(name) for name in names[:50]]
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
    return bool(_MEASURES.intersection(words(name)))


def is_index(name: str) -> bool:
    """Whether `name` is what a column of row numbers is called."""
    return "".join(words(name)) in _INDEXES


def is_generic(name: str) -> bool:
    """Whether `name` says what kind of thing a column holds, as no label would."""
    parts = words(name)
    return bool(parts) and (_NODE_WORDS | {"friend", "neighbor", "neighbour"}).issuperset(parts)


def words(name: str) -> list[str]:
    if len(name) > 80:
        return [name]
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", name)).lower()
    parts: list[str] = []
    for word in re.findall(r"[^\W\d_]+|\d+", name):
        joined = _JOINED.fullmatch(word)
        parts += filter(None, joined.groups()) if joined else [word]
    return parts
