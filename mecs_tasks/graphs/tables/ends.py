"""Which two columns of a table hold the ends of its edges."""

import re
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from mecs_tasks.errors import unknown_name
from mecs_tasks.graphs.document import Document, shown
from mecs_tasks.graphs.lengths import match_name
from mecs_tasks.graphs.tables.grid import SAMPLE, Column, Quoted
from mecs_tasks.graphs.tables.names import is_index, is_measure, named_ends, twin_ends, words
from mecs_tasks.graphs.tables.numbers import is_numeral

_NAME_THEM = "name the two with --source and --target"
_ARROWS = {"->", "--", "-", "<->", "=>", "-->", "→", "–", "—"}


def find_ends(document: Document, names: Sequence[str] | None, columns: Sequence[Column]) -> tuple[int, int]:
    """The user's choice, else the columns that are named as ends, else the first two that could be."""
    options = document.options
    used = [at for at, column in enumerate(columns) if any(column.values)]
    if len(columns) < 2:
        raise document.fault("found one column, and an edge needs two; give the --delimiter, or the --format")
    if options.source or options.target:
        source, target = (_chosen(document, names, len(columns), o) for o in (options.source, options.target))
        guess = [*(named_ends(names or []) or ()), *used, 0, 1]
        source = next(at for at in guess if at != target) if source is None else source
        target = next(at for at in guess[1:] + guess if at != source) if target is None else target
        if source == target:
            raise document.fault("--source and --target name the same column; name two")
        return source, target
    if names and (ends := named_ends(names)):
        return ends
    twins = twin_ends(names) if names else None
    if names and (len(used) > 2 or any(is_measure(names[at]) for at in used)):
        used = [at for at in used if not is_measure(names[at]) and not _counts_rows(names[at], columns[at])]
    elif names and {"".join(words(names[at])) for at in used} <= {"id", "label", "name"}:
        raise document.fault(f"this looks like a table of nodes; give the table of edges, or {_NAME_THEM}")
    if not names and len(used) > 2 and _names_rows(columns[used[0]], columns[used[1]]):
        document.notices.append(f"took the first column as R's row names; if it is not, {_NAME_THEM}")
        del used[0]
    if len(used) > 2 and set(columns[used[1]].values) <= _ARROWS:
        del used[1]
    listed = ", ".join(map(shown, names[:12])) if names else f"1 to {len(columns)}"
    if len(used) < 2:
        raise document.fault(f"cannot tell which of the columns ({listed}) hold the ends; {_NAME_THEM}")
    if (
        twins
        and set(twins) <= set(used)
        and (sorted(twins) == used[:2] or _share(*(columns[at] for at in twins)))
    ):
        used = list(twins)
    if doubt := _doubt([columns[at] for at in used], bool(names), options.format == "edgelist"):
        raise document.fault(
            f"cannot tell which of the columns ({listed}) hold the ends: {doubt}; {_NAME_THEM}"
        )
    if names and len(columns) > 2:
        document.notices.append(
            f"took {shown(names[used[0]])} and {shown(names[used[1]])} as the ends; if not, {_NAME_THEM}"
        )
    elif len(used) > 2 and _is_sequence(columns[used[0]]) and not _is_sequence(columns[used[1]]):
        document.notices.append(f"the first column counts the rows; if it is no end of an edge, {_NAME_THEM}")
    return used[0], used[1]


def _chosen(document: Document, names: Sequence[str] | None, width: int, wanted: str | None) -> int | None:
    if wanted is None:
        return None
    if names and (name := match_name(wanted, names)) is not None:
        return list(names).index(name)
    if wanted.isdecimal() and len(wanted) < 9 and 1 <= int(wanted) <= width:
        return int(wanted) - 1
    if names and not wanted.isdecimal():
        raise document.fault(unknown_name("column", wanted, names))
    raise document.fault(f"has no column {wanted!r}; give a number from 1 to {width}")


def _doubt(columns: list[Column], named: bool, insisted: bool) -> str | None:
    """Why the first two `columns` may not be the ends."""
    source, target = columns[:2]
    starts = [str(value) for value in source.values[:SAMPLE]]
    if not named and not _share(source, target):
        if all(value.endswith(":") for value in starts):
            return "each line starts as in an adjacency list"
        if all(re.fullmatch(r"[(\[{][^)\]}]*", value) for value in starts):
            return "each line starts with a bracket, which should be removed"
    if len(columns) == 2 or insisted:
        return None
    numeric = [all(is_numeral(str(v)) for v in column.values[:SAMPLE] if v) for column in columns[:12]]
    if all(numeric) and len(columns) > 3 and len(source.codes) > 3:
        loops = sum(u == v for u, v in zip(source.cells(), target.cells(), strict=True))
        if loops > 0.3 * len(source.codes) or (len(columns) > 9 and not named):
            return "the numbers look like a matrix, but not like a square one with the same labels both ways"
    if _share(source, target):
        counts = named and _is_sequence(source) and not _is_sequence(target) and _share(target, columns[2])
        return "the first one counts the rows" if counts else None
    if starts == ["e"] and _share(target, columns[2]):
        return "each line starts with e, as in a DIMACS file that has lost its first line"
    if any(_fractional(column) for column in (source, target)):
        return "one of the first two holds fractions"
    texts = [column for column, flag in zip(columns, numeric, strict=False) if not flag]
    if any(_share(*pair) for pair in combinations(texts, 2)):
        return "the first two share no label, but others do (a label with a space in it needs quotes)"
    if named and (any(numeric[:2]) or len(texts) > 2):
        return "the first two share no label"
    return None


def _share(one: Column, other: Column) -> bool:
    samples = (one.values[:SAMPLE], one.values)
    return any(not set(values).difference([""]).isdisjoint(other.values) for values in samples)


def _fractional(column: Column) -> bool:
    values = column.values[:SAMPLE]
    return 2 * sum(re.fullmatch(r"-?[0-9]*[.,][0-9]*[1-9]0*", str(v)) is not None for v in values) > len(
        values
    )


def _counts_rows(name: str, column: Column) -> bool:
    return is_index(name) and len(set(column.values)) == len(column.codes)


def _names_rows(first: Column, second: Column) -> bool:
    """R quotes the numbers of rows, and no other number."""
    quoted = all(isinstance(value, Quoted) and value.isdecimal() for value in first.values)
    return quoted and len(first.values) == len(first.codes) and not isinstance(second.values[0], Quoted)


def _is_sequence(column: Column) -> bool:
    if len(column.codes) < 10 or len(column.values) != len(column.codes):
        return False
    cells = [str(column.values[code]) for code in column.codes[:SAMPLE]]
    return all(c.isdecimal() and len(c) < 19 for c in cells) and bool(
        (np.diff([int(c) for c in cells]) == 1).all()
    )
