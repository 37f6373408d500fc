"""Which two columns of a table hold the ends of its edges."""

import re
from collections.abc import Sequence
from itertools import combinations

from mecs_tasks.errors import unknown_name
from mecs_tasks.graphs.document import Document, shown
from mecs_tasks.graphs.lengths import match_name
from mecs_tasks.graphs.tables.grid import SAMPLE, Column
from mecs_tasks.graphs.tables.names import is_index, is_measure, named_ends, twin_ends, words
from mecs_tasks.graphs.tables.numbers import is_numeral
from mecs_tasks.graphs.tables.row_numbers import may_number_rows, numbers_rows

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
        if words(names[ends[0]]) in (["start"], ["begin"]) and twin_ends(names):  # perhaps times
            document.notices.append(_taken(names, *ends))
        return ends
    return _guess(document, names, columns, used)


def _guess(
    document: Document, names: Sequence[str] | None, columns: Sequence[Column], used: list[int]
) -> tuple[int, int]:
    """The likeliest two of the `used` columns, with a notice unless they are the plain choice."""
    listed = ", ".join(map(shown, names[:12])) if names else f"1 to {len(columns)}"
    unclear = f"cannot tell which of the columns ({listed}) hold the ends"
    insisted = document.options.format == "edgelist"
    if _is_hollow_square(columns) and not insisted:
        raise document.fault(f"{unclear}: the numbers look like a matrix; save it as CSV, or {_NAME_THEM}")
    twins = twin_ends(names) if names else None
    if twins == (0, 1) and (0 in used) != (1 in used):
        return twins  # the empty one is reported with its line
    if names and (len(used) > 2 or any(is_measure(names[at]) for at in used)):
        used = [at for at in used if not is_measure(names[at]) and not _counts_rows(names[at], columns[at])]
    elif names and {"".join(words(names[at])) for at in used} <= {"id", "label", "name"}:
        raise document.fault(f"this looks like a table of nodes; give the table of edges, or {_NAME_THEM}")
    if len(used) > 2 and set(columns[used[1]].values) <= _ARROWS:
        del used[1]
    if len(used) < 2:
        raise document.fault(f"{unclear}; {_NAME_THEM}")
    if (
        twins
        and set(twins) <= set(used)
        and (sorted(twins) == used[:2] or _share(*(columns[at] for at in twins)))
    ):
        used = list(twins)
    if len(used) > 2 and (numbered := numbers_rows([columns[at] for at in used])) is not False:
        if numbered:
            document.notices.append(f"took the first column as row numbers; if it is not, {_NAME_THEM}")
            del used[0]
        elif not insisted:
            raise document.fault(f"{unclear}: the first one counts the rows; {_NAME_THEM}")
    if doubt := _doubt([columns[at] for at in used], bool(names), insisted):
        raise document.fault(f"{unclear}: {doubt}; {_NAME_THEM}")
    if names and len(columns) > 2:
        document.notices.append(_taken(names, *used[:2]))
    elif len(used) > 2 and may_number_rows([columns[at] for at in used]):
        document.notices.append(f"the first column counts the rows; if it is no end of an edge, {_NAME_THEM}")
    return used[0], used[1]


def _taken(names: Sequence[str], source: int, target: int) -> str:
    return f"took {shown(names[source])} and {shown(names[target])} as the ends; if not, {_NAME_THEM}"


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
    if all(numeric) and len(source.codes) > 3 and _like_a_matrix(columns, named):
        return "the numbers look like a matrix, but not like a square one with the same labels both ways"
    if _ends_come_second(*columns[:3]):
        return "the first two share few labels, and the second and third most, as after a column of times"
    if _share(source, target):
        return None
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


def _is_hollow_square(columns: Sequence[Column]) -> bool:
    square = len(columns) == len(columns[0].codes) > 3
    return square and all(column.values[column.codes[at]] == "0" for at, column in enumerate(columns))


def _like_a_matrix(columns: list[Column], named: bool) -> bool:
    """As edges, the rows of a matrix would be mostly loops, or all between 0 and 1."""
    source, target = columns[:2]
    if len(columns) == 3:
        return named and all(set(column.values) <= {"0", "1"} for column in columns)
    loops = sum(u == v for u, v in zip(source.cells(), target.cells(), strict=True))
    binary = {*source.values, *target.values} <= {"0", "1"}
    return binary or loops > 0.3 * len(source.codes) or (len(columns) > 9 and not named)


def _ends_come_second(first: Column, second: Column, third: Column) -> bool:
    """A weight may look like a label, but would now and then equal the label beside it."""
    if len(first.codes) < 20 or not third.distinct or not 0.5 < len(second.values) / len(third.values) < 2:
        return False
    labels = set(second.values)
    before, after = (len(labels.intersection(c.values)) / len(labels.union(c.values)) for c in (first, third))
    return before < 0.1 and after > 0.5 and not any(map(str.__eq__, second.cells(), third.cells()))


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
