"""Deals with a long table that stacks several sets of demands, one for each year, scenario, mode or hour.

Modes and hours are parts of one demand, so their rows are added up with a notice. Years and scenarios are
*alternatives*, whose sum means nothing, so the user must choose among them with the option `where`.
"""

import re
from itertools import islice

import numpy as np

from mecs_tasks.errors import unknown_name
from mecs_tasks.graphs.document import Document, shown
from mecs_tasks.graphs.draft import Draft
from mecs_tasks.graphs.lengths import match_name
from mecs_tasks.graphs.options import conditions
from mecs_tasks.graphs.tables.grid import Grid, TextColumn, filled, usual_width
from mecs_tasks.graphs.tables.labels import whole_label
from mecs_tasks.graphs.tables.names import words

_ALTERNATIVES = {"year", "scenario", "forecast", "horizon", "variant", "alternative", "case"}
_ALTERNATIVES |= {"yr", "jahr", "année", "año", "scen", "szenario", "scénario", "escenario"}
"""A column with such a name tells alternatives apart."""
_LISTED = 6
"""A message lists at most this many values of a column. A column with no more counts as having few."""


def chosen_rows(grid: Grid) -> Grid:
    """Return `grid` with its header and the rows that the option `where` allows."""
    document = grid.document
    if not (allowed := conditions(document.options.where)):
        return grid
    full = [at for at, (_, cells) in enumerate(grid.top) if 2 * len(filled(cells)) > usual_width(grid.top)]
    headers = (at for at, (_, cells) in enumerate(grid.top) if match_name(next(iter(allowed)), cells))
    at = next(headers, full[0] if full else 0)
    header, rows = grid.top[at][1], list(islice(grid.rows(), at + 1, None))
    for wanted, values in allowed.items():
        if (name := match_name(wanted, header)) is None:
            raise document.fault(f"--where names an {unknown_name('column', wanted, filled(header))}")
        place = header.index(name)
        column = TextColumn.of(cells[place] if place < len(cells) else "" for _, cells in rows)
        spellings = list(map(_folded, column.values))
        for value in (value for value in values if _folded(value) not in spellings):
            raise document.fault(f"no row has {name} {shown(value)}; give --where one of {_listed(column)}")
        fits = np.isin(spellings, list(map(_folded, values)))[column.codes]
        rows = [row for row, fit in zip(rows, fits, strict=True) if fit]
    return Grid(document, [*grid.top[: at + 1], *rows], grid.delimiter)


def check_stacks(document: Document, draft: Draft, amount: str | None) -> None:
    """Add a notice for each column, such as mode or year, whose values stack several sets of demands.

    Raises `InputError` instead if one pair has rows for several alternatives. Columns that the option `where`
    names are passed over, and so are all columns if it is "all". `amount` is the column of amounts. It is
    None for a log of single trips, whose rows are meant to add up and are never refused.
    """
    where = document.options.where
    if where is not None and not conditions(where):
        return
    settled = {match_name(name, draft.edge_attributes) for name in conditions(where)} | {amount}
    pairs, rows = count_pairs(draft), len(draft.ends)
    for name, cells in draft.edge_attributes.items():
        if name in settled or not (is_alternative(name) or (amount and pairs < rows)):
            continue
        column = TextColumn.of(map(str, cells))
        splits = count_pairs(draft, column) > pairs  # Some pair has rows that differ in this column.
        alternative = is_alternative(name) or (splits and _holds_years(name, column))
        # The values of a category recur, unlike those of an id or a measurement.
        few_words = len(column.values) <= _LISTED and isinstance(cells[0], str) and "id" not in words(name)
        is_category = splits and (few_words or 2 * len(column.values) <= rows)
        if len(column.values) > 1 and (alternative or is_category):
            choice = f"{where + ',' if where else ''}{name}={column.values[0]}"
            advice = f"to read one, give --where {shown(choice) if ' ' in choice else choice}"
            if alternative and splits and amount:
                both = ",".join(f"{name}={value}" for value in column.values[:2])
                raise document.fault(
                    f"has demands for more than one {name} ({_listed(column)}); {advice}, and to add them "
                    f"up, give --where {'all' if where is None else shown(f'{where},{both}')}"
                )
            document.notices.append(f"added up the rows of every {name} ({_listed(column)}); {advice}")


def count_pairs(draft: Draft, column: TextColumn | None = None) -> int:
    """Return the number of distinct ordered pairs, or of distinct combinations of a pair and a `column`."""
    pairs = draft.ends[:, 0].astype(np.int64) << 32 | draft.ends[:, 1]
    distinct, codes = np.unique(pairs, return_inverse=True)
    return len(distinct if column is None else np.unique(codes << 32 | column.codes))


def is_alternative(name: str) -> bool:
    """Whether `name` is that of a column that tells alternatives apart, such as year or scenario_id."""
    parts = set(words(name)) - {"id", "name", "no", "model", "plan"}
    return bool(parts) and parts <= _ALTERNATIVES


def _holds_years(name: str, column: TextColumn) -> bool:
    """Whether a column holds a few years under another name, such as period. Years of birth do not count."""
    years = all(re.fullmatch(r"(19|20)\d\d(\.0)?", value) for value in column.values)
    return years and len(column.values) <= _LISTED and "birth" not in words(name)


def _folded(cell: str) -> str:
    return whole_label(cell) or cell.strip().casefold()


def _listed(column: TextColumn) -> str:
    return ", ".join(map(shown, column.values[:_LISTED])) + ", ..." * (len(column.values) > _LISTED)
