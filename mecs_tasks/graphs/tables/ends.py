"""Chooses the two columns of a table that hold the *ends* of its edges, the source and the target.

The user's choice always stands. Otherwise the header's names decide, or else the first two columns that could
hold labels are taken. If those would not give a network, or others fit better, the table is refused. A lesser
doubt gets a notice.
"""

from collections.abc import Sequence
from itertools import combinations

from mecs_tasks.errors import unknown_name
from mecs_tasks.graphs.document import MOST_LISTED, Document, shown
from mecs_tasks.graphs.lengths import match_name
from mecs_tasks.graphs.tables.contents import (
    ENOUGH_ROWS,
    are_apart,
    kind_of,
    likeness,
    loops,
    numbers_rows,
    share,
)
from mecs_tasks.graphs.tables.grid import SAMPLE, TextColumn
from mecs_tasks.graphs.tables.names import is_index, is_measure, named_ends, twin_ends
from mecs_tasks.graphs.tables.numbers import is_numeral

Pair = tuple[int, int]
Names = Sequence[str] | None
"""These are the names in a table's header, or None if it has no header."""

NAME_THEM = "name the two with --source and --target"
_ARROWS = {"->", "--", "-", "<->", "=>", "-->", "→", "–", "—"}
_COMPARED_COLUMNS = 12
"""Only this many columns are compared with each other, so that a wide table stays quick."""

_RIVAL_LIKENESS, _RIVAL_FACTOR = 0.5, 3
"""The third column may be an end if its labels are clearly like those of the first or the second.

Their `likeness` must exceed `_RIVAL_LIKENESS`, and `_RIVAL_FACTOR` times that of the first two columns. Lower
values would refuse more tables whose weights are small whole numbers.
"""

_RIVAL_ROWS, _RIVAL_ROWS_IF_WIDE = 20, 8
"""Comparing the third column with the first two needs this many rows, or a likeness may be chance.

A table of three columns needs more rows than a wider one, because it is usually two ends and a weight.
"""

_MATRIX_LOOPS, _MATRIX_COLUMNS = 0.3, 10
"""Numbers look like a matrix with more than this share of loops, or with this many unnamed columns.

Real edge lists have few loops, and seldom that many columns without a header.
"""


def find_ends(document: Document, names: Names, columns: Sequence[TextColumn]) -> Pair:
    """Return the indices of the source and the target column. Raises `InputError` if they are unclear."""
    if len(columns) < 2:
        raise document.fault("found one column, and an edge needs two; give each end a column")
    wanted = [document.options.source, document.options.target]
    given = [chosen_column(document, names, len(columns), name) for name in wanted if name]
    used = [at for at, column in enumerate(columns) if any(column.values)]
    if len(given) == 1:
        other = next(at for at in [*(named_ends(names or []) or ()), *used, 0, 1] if at not in given)
        given.insert(bool(wanted[0]), other)
    if len(set(given)) == 1:
        raise document.fault("--source and --target name the same column; name two")
    pair, flawed = ((given[0], given[1]), {}) if given else named_pair(names or [], columns)
    # `plain` says that the choice is beyond doubt, and needs no notice.
    plain = pair is not None and (pair == named_ends(names or []) or share(*(columns[at] for at in pair)))
    pair = pair or _guess(document, names, columns, flawed)
    if names:
        plain = plain and not flawed and not _has_rival(names, columns, pair)
    else:  # without a header, only two ends and at most a weight are beyond doubt
        others = [columns[at] for at in used if at not in pair]
        plain = len(others) < 2 and all(_numeric(column) or column.values[0][:1] == "{" for column in others)
        plain = plain and share(*columns[:2]) and not kind_of(columns[0]) and pair == (0, 1)
        plain = plain and not (columns[0].is_key and any(c.values[0].isdecimal() for c in others))
    if not plain and not all(wanted):
        document.notices.append(f"took {_called(names, pair)} as the ends; if they are not, {NAME_THEM}")
    return pair


def named_pair(names: Sequence[str], columns: Sequence[TextColumn]) -> tuple[Pair | None, dict[Pair, str]]:
    """Return the best usable pair of columns that are named as ends, or None.

    The second result maps each pair that was passed over for a `_flaw` to that flaw.
    """
    left, flawed = list(names), {}
    usable = [columns[at] for at in _possible(names, columns)]
    while pair := (named := named_ends(left)) or twin_ends(left):
        outdone = len(usable) > 1 and share(*usable[:2]) and not share(*(columns[at] for at in pair))
        if flaw := _flaw(names, columns, pair):
            flawed[pair] = flaw
        elif named or not (outdone or _like_a_matrix(usable, named=True)):  # a and b may be anything
            return pair, flawed
        left[pair[0]] = left[pair[1]] = ""
    return None, flawed


def _has_rival(names: Sequence[str], columns: Sequence[TextColumn], pair: Pair) -> bool:
    """Return whether two other columns are also named as ends, or share labels at least as well as `pair`."""
    left = ["" if at in pair else name for at, name in enumerate(names)]
    if named_ends(left):
        return True
    first = [at for at in _possible(names, columns) if at not in pair][:2]
    for rival in (twin_ends(left), first if len(first) == 2 and first[1] < max(pair) else None):
        if rival and share(one := columns[rival[0]], other := columns[rival[1]]):
            if likeness(one, other) >= likeness(*(columns[at] for at in pair)):
                return True
    return False


def _guess(document: Document, names: Names, columns: Sequence[TextColumn], flawed: dict[Pair, str]) -> Pair:
    """Return the first two columns that could be ends, where no names help. Refuse them if in doubt."""
    used = [at for at in _possible(names, columns) if not any(at in pair for pair in flawed)]
    numbered = len(used) > 2 and numbers_rows([columns[at] for at in used])
    if numbered:
        document.notices.append(f"took column {used.pop(0) + 1} as row numbers or ids")
    doubt: str | None
    if flawed and not (len(used) > 1 and share(columns[used[0]], columns[used[1]])):
        doubt = next(iter(flawed.values()))
    elif names and {name.lower() for name in names} <= {"id", "label", "name"}:
        doubt = "this looks like a table of nodes, and not of edges"
    elif len(used) < 2:
        doubt = "fewer than two of them hold labels"
    elif document.options.format == "edgelist":
        doubt = _flaw(names, columns, (used[0], used[1]))
    else:
        doubt = _doubt(names, columns, used) or _flaw(names, columns, (used[0], used[1]))
        doubt = doubt or ("the first one counts the rows" if numbered is None else None)
    if doubt:
        listed = ", ".join(map(shown, names[:MOST_LISTED])) if names else f"1 to {len(columns)}"
        raise document.fault(
            f"cannot tell which of the columns ({listed}) hold the ends: {doubt}; {NAME_THEM}"
        )
    return used[0], used[1]


def _possible(names: Names, columns: Sequence[TextColumn]) -> list[int]:
    """Return the columns that could be ends, leaving out empty ones, arrows, measures and row numbers."""
    used = [at for at, column in enumerate(columns) if any(column.values)]
    if names:
        ids = [at for at in used if len(used) > 2 and is_index(names[at]) and columns[at].is_key]
        used = [at for at in used if not is_measure(names[at]) and at not in ids]
    return [at for at in used if len(used) < 3 or not _ARROWS.issuperset(columns[at].values)]


def _flaw(names: Names, columns: Sequence[TextColumn], pair: Pair) -> str | None:
    """Return the reason why these two columns cannot be the ends of a network, or None."""
    source, target = (columns[at] for at in pair)
    if are_apart(source, target):
        return f"between {_called(names, pair)}, nearly every edge would be on its own"
    if names and [names[at].lower() for at in pair] == ["source", "target"]:
        return None
    for at in pair:
        kind = kind_of(columns[at], names[at] if names else "")
        if kind and (names or kind != "measurements" or len(columns) > 2 or not share(source, target)):
            return f"{_called(names, [at])} holds {kind}"
    return None


def _doubt(names: Names, table: Sequence[TextColumn], used: list[int]) -> str | None:
    """Return a reason to doubt that the first two of the `used` columns are the ends, or None."""
    source, target, *others = columns = [table[at] for at in used[:_COMPARED_COLUMNS]]
    rows, apart = len(source.codes), not share(source, target)
    if names and rows >= ENOUGH_ROWS and [{*c.values[:3]} for c in (source, target)].count({"0", "1"}) == 1:
        return "one of the first two holds only 0 and 1, as for yes or no"
    empty = [
        at for at in range(used[1]) if not any(table[at].values) and (names[at] if names else at > used[0])
    ]
    if apart and empty:
        return f"{_called(names, empty[:1])} is empty, so fill it if it is one"
    if not others:
        return None
    if _like_a_matrix(columns, bool(names)):
        return "the numbers look like a matrix, which is read as text, square, and labelled alike both ways"
    texts = [column for column in columns if not _numeric(column)]
    if apart and any(share(*pair) for pair in combinations(texts, 2)):
        return "the first two share no label, but others do (a label with a space in it needs quotes)"
    # The third column may be an end. If it were a weight that only looks like a label, it would sometimes
    # equal the label beside it, and so make a loop.
    enough = _RIVAL_ROWS if len(columns) == 3 else _RIVAL_ROWS_IF_WIDE
    for at in (0, 1) if rows >= enough and not kind_of(others[0]) else ():
        pair = columns[at], others[0]
        rival = likeness(*pair)
        if rival > _RIVAL_LIKENESS and rival > _RIVAL_FACTOR * likeness(source, target) and not loops(*pair):
            better = _called(names, (used[at], used[2]))
            return f"{better} share far more labels than the first two, as beside a column of times or layers"
    if apart and names and (_numeric(source) or _numeric(target) or len(texts) > 2):
        return "the first two share no label"
    return None


def _like_a_matrix(columns: list[TextColumn], named: bool) -> bool:
    """Return whether the columns look like a matrix of numbers rather than a list of edges.

    The signs are columns of only 0 and 1, zeros on the diagonal, many rows that would be loops, or a great
    width.
    """
    if len(columns) < 3 or len(columns[0].codes) < 4 or not all(map(_numeric, columns[:_COMPARED_COLUMNS])):
        return False
    binary = [{*column.values[:3]} <= {"0", "1"} for column in columns]
    if len(columns) == 3:
        return named and all(binary)
    hollow = all(c.values[c.codes[at]] == "0" for at, c in enumerate(columns[: len(columns[0].codes)]))
    looping = loops(*columns[:2]) > _MATRIX_LOOPS * len(columns[0].codes)
    return all(binary[:2]) or hollow or looping or (len(columns) >= _MATRIX_COLUMNS and not named)


def _numeric(column: TextColumn) -> bool:
    return kind_of(column) == "measurements" or all(is_numeral(v) for v in column.values[:SAMPLE] if v)


def _called(names: Names, columns: Sequence[int]) -> str:
    """Return what a message calls the `columns`: their names if those are unique, or else their numbers."""
    named = [at for at in columns if names and names[at] and names.count(names[at]) == 1]
    return " and ".join(shown(names[at]) if names and at in named else f"column {at + 1}" for at in columns)


def chosen_column(document: Document, names: Names, width: int, wanted: str) -> int:
    """Return the index of the column that a user gave by its name, or by its number from 1."""
    if names and (name := match_name(wanted, names)) is not None:
        return list(names).index(name)
    if wanted.isdecimal() and len(wanted) < 9 and 1 <= int(wanted) <= width:
        return int(wanted) - 1
    if names and not wanted.isdecimal():
        raise document.fault(unknown_name("column", wanted, names))
    raise document.fault(f"has no column {wanted!r}; give a number from 1 to {width}")
