"""Writes the answer to a query as an aligned table, as CSV, as JSON or as LaTeX."""

import csv
import io
import json
import math
import re
from collections.abc import Iterator, Sequence
from datetime import date, time
from decimal import Decimal
from textwrap import wrap
from typing import Any

import pyarrow as pa
from rich.cells import cell_len

from mecs_tasks import graphs
from mecs_tasks.explain.words import printable
from mecs_tasks.problem.optimality import rounded_down
from pipeline.analysis.phrases import figure

GAP = "  "
_DIGITS = 10
"""A lower bound gets as many digits as `figure` gives the other numbers of a table."""
_PRINTED_DIGITS = 6
"""A table in LaTeX has this many significant digits, which keeps its columns narrow enough for a page."""
_FIGURE = re.compile(
    r"|-|none|timeout|memory|error|conflict"
    r"|(?:[-+x<]|(?:cost|edges)?<=)?[\d.]+(?:e[-+]\d+)?(?:%| ms| s| min| h \d+ min| ± [\d.]+)?[*?~! ]?"
)
"""Matches a number, a limit, a share, a duration or a word in place of one. Their columns align right."""
_LATEX_TEXT = {letter: f"\\{letter}" for letter in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
}
"""How LaTeX spells each character that it would otherwise obey, or print as another."""
_LATEX_FIGURE = {
    r"^-(?=.)": "$-$",
    r"^-$": "--",
    r"^\+": "$+$",
    r"^x": r"$\\times$",
    r"<=": r"$\\le$",
    r"<": "$<$",
    r"e\+?(-?)0*(\d+)": r"$\\cdot10^{\1\2}$",
    r"%": r"\\%",
    r" ± ": r"\\,$\\pm$\\,",
    r"([*?!])$": r"\\rlap{$^{\1}$}",
    r"~$": r"\\rlap{$^{\\sim}$}",
    r" (?=[a-z])": r"\\,",
}
"""The patterns in a figure that LaTeX sets as mathematics, each with its replacement."""
_NARROWEST_TEXT = 32
"""A column of text is never wrapped to fewer characters than this, below which it is hard to read."""
_LONGEST_LIST = 120
"""On a terminal, a list that takes more characters than this is only counted."""


def as_json(table: pa.Table) -> Iterator[str]:
    """Yield the lines of a JSON array with an object for each row. Infinity and NaN become null."""
    names = _distinct(table.column_names)
    yield "["
    for number, values in enumerate(_rows(table), 1):
        yield json.dumps(dict(zip(names, values, strict=True))) + ("," if number < len(table) else "")
    yield "]"


def as_csv(table: pa.Table) -> Iterator[str]:
    """Yield the lines of a CSV file.

    Numbers keep every digit, lists become JSON, and no text can start a formula in a spreadsheet.
    """
    yield _csv_line(table.column_names)
    yield from map(_csv_line, _rows(table))


def as_latex(table: pa.Table, titles: int = 0) -> Iterator[str]:
    """Yield the lines of a LaTeX `tabular`, with the rules of the package booktabs.

    The first `titles` columns become a title across the table, above each row in which they are filled. They
    hold a name and its counts, which would make the table too wide for a page.
    """
    names = [_latex_text(printable(name)) for name in table.column_names]
    rows = [_texts(table.column_names, values, math.inf, _PRINTED_DIGITS) for values in _rows(table)]
    numeric = _numeric(rows, table.num_columns)
    yield r"% This table needs \usepackage{booktabs}."
    yield r"\begin{tabular}{" + ("".join("r" if right else "l" for right in numeric[titles:]) or "l") + "}"
    yield from (r"\toprule", " & ".join(names[titles:]) + r" \\")
    for number, row in enumerate(rows):
        cells = [(_latex_figure if right else _latex_text)(t) for t, right in zip(row, numeric, strict=True)]
        if not number or any(row[:titles]):
            yield r"\midrule"
        if any(row[:titles]):
            counts = ", ".join(f"{cells[c]} {names[c]}" for c in range(1, titles))
            yield rf"\multicolumn{{{len(row) - titles}}}{{l}}{{\textit{{{cells[0]}}}: {counts}}} \\"
        yield " & ".join(cells[titles:]) + r" \\"
    yield from (r"\bottomrule", r"\end{tabular}")


def _latex_text(text: str) -> str:
    text = re.sub("-(?=-)", "-{}", text.translate(str.maketrans(_LATEX_TEXT)))  # two would become one dash
    # The command that ends the line before would take a leading star or bracket for its own argument.
    return "{}" + text if text.lstrip().startswith(("*", "[")) else text


def _latex_figure(text: str) -> str:
    for pattern, replacement in _LATEX_FIGURE.items():
        text = re.sub(pattern, replacement, text)
    return text.strip()


def _numeric(rows: Sequence[Sequence[str]], columns: int) -> list[bool]:
    """Return for each column whether it holds figures, which are aligned right."""
    texts = [[row[c] for row in rows] for c in range(columns)]
    return [all(map(_FIGURE.fullmatch, column)) and not all(map(str.isalpha, column)) for column in texts]


def as_table(table: pa.Table, width: float = math.inf, keys: int = 1) -> Iterator[str]:
    """Yield the lines of an aligned table, fitted to `width` characters as far as its columns allow.

    Columns that do not fit go on in further panels below. Each panel repeats the first `keys` columns.
    """
    rows = [_texts(table.column_names, values, width) for values in _rows(table)]
    numeric = _numeric(rows, table.num_columns)
    header = [printable(name) for name in table.column_names]
    widths = [max(map(cell_len, column)) for column in zip(header, *rows, strict=True)]
    for c, name in enumerate(header):
        if not numeric[c] and sum(widths) + len(GAP) * (len(widths) - 1) > width:
            others = sum(widths) - widths[c] + len(GAP) * (len(widths) - 1)
            room = max(_NARROWEST_TEXT, cell_len(name), width - others, width // 2)
            widths[c] = int(min(widths[c], room))
    for number, panel in enumerate(_panels(widths, width, keys)):
        if number:
            yield ""
        for row in (header, ["-" * size for size in widths], *rows):
            pieces = [[row[c]] if cell_len(row[c]) <= widths[c] else wrap(row[c], widths[c]) for c in panel]
            for line in range(max(map(len, pieces))):
                texts = ("".join(piece[line : line + 1]) for piece in pieces)
                cells = (pad(text, widths[c], numeric[c]) for text, c in zip(texts, panel, strict=True))
                yield GAP.join(cells).rstrip()


def pad(text: str, width: int, right: bool = False) -> str:
    room = " " * (width - cell_len(text))
    return room + text if right else text + room


def _panels(widths: Sequence[int], width: float, keys: int) -> list[list[int]]:
    """Return the numbers of the columns in each panel of a table that is too wide for one."""
    lead = list(range(min(keys, len(widths))))
    panels = [lead.copy()] if widths else []
    for column in range(len(lead), len(widths)):
        used = sum(widths[c] + len(GAP) for c in panels[-1])
        if used + widths[column] > width and len(panels[-1]) > len(lead):
            panels.append(lead.copy())
        panels[-1].append(column)
    return panels


def _rows(table: pa.Table) -> Iterator[list[Any]]:
    for batch in table.to_batches(2048):
        for values in zip(*(column.to_pylist() for column in batch.columns), strict=True):
            yield [_plain(value) for value in values]


def _plain(value: Any) -> Any:
    """Return `value` in the types that JSON has."""
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Decimal):  # DuckDB's type for a sum of whole numbers
        return int(value) if value == value.to_integral_value() else float(value)
    if isinstance(value, pa.MonthDayNano):
        return (30 * value.months + value.days) * 86400 + value.nanoseconds / 1e9
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, date | time):
        return value.isoformat()
    return value.hex() if isinstance(value, bytes) else str(value)


def _texts(columns: Sequence[str], values: Sequence[Any], width: float, digits: int = _DIGITS) -> list[str]:
    """Return the texts of one row. A lower bound is rounded down, unless it equals an answer beside it."""
    answers = [value for name, value in zip(columns, values, strict=True) if not name.endswith("lower_bound")]
    return [
        rounded_down(value, digits).replace(",", "")
        if name.endswith("lower_bound") and isinstance(value, float) and value not in answers
        else _text(value, width, digits)
        for name, value in zip(columns, values, strict=True)
    ]


def _text(value: Any, width: float, digits: int) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return figure(value, digits)
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    if isinstance(value, list) and len(text) > _LONGEST_LIST and width < math.inf:
        return f"[a list of {len(value):,}]"
    return printable(text)


def _csv_line(values: Sequence[Any]) -> str:
    line = io.StringIO()
    csv.writer(line).writerow(map(_csv_cell, values))
    return line.getvalue().removesuffix("\r\n")


def _csv_cell(value: Any) -> Any:
    if isinstance(value, str):
        return graphs.spreadsheet_safe(value)
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return int(value)
    return json.dumps(value, ensure_ascii=False) if isinstance(value, bool | list | dict) else value


def _distinct(names: Sequence[str]) -> list[str]:
    """Return the `names` with a number added to each repeat.

    A join may give two columns one name, and a JSON object would keep only the last of them.
    """
    taken: list[str] = []
    for name in names:
        numbered = (f"{name}_{number}" for number in range(1, len(names) + 1))
        taken.append(next(n for n in numbered if n not in (*taken, *names)) if name in taken else name)
    return taken
