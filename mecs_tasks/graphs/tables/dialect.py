"""Finds out how a text table is punctuated: what separates its cells, and which lines are comments."""

import re
from contextlib import suppress
from functools import cached_property

from mecs_tasks.graphs.document import Document, counted
from mecs_tasks.graphs.files.spreadsheet import SHEET_ERRORS
from mecs_tasks.graphs.tables.cells import SPACE, UnclosedQuote, split_row
from mecs_tasks.graphs.tables.grid import NEARLY_ALL, SAMPLE, SAMPLE_COLUMNS, TITLE_ROWS, filled, usual_width
from mecs_tasks.graphs.tables.names import named_ends
from mecs_tasks.graphs.tables.numbers import is_numeral
from mecs_tasks.graphs.values import parse_number

_DELIMITERS = ("\t", ";", "|", ",", "::", SPACE)
"""Of delimiters that fit a file equally well, the first in this order is taken."""

_MARKS = ("#", "%", "//")
_SAMPLE_SIZE = 2**18
"""The sample of lines stops at this many characters, so that very long rows do not make it slow."""

_EVEN_SHARE = 0.75
"""Rows count as evenly split if this share has the usual width. The rest may be titles or short rows."""

_HEADING_ROWS = 3
"""Up to this many rows of words above the first row of numbers are taken for titles and a header."""

_COMMENTED_HEADER_LINES = 100
"""A line such as #from,to is taken for a header only before this line number. Later it may be an edge."""

_ROW = re.compile(r'(?:[^\n"]++|(?<![^\n\t,;|])"(?:[^"]++|"")*+"(?![^\n\t,;|])|")++')
"""This matches one row, which spans several lines if a quoted cell holds a line break."""


class Dialect:
    """A dialect is the `delimiter` of a text, and the `marks` that may start a comment in it.

    `start` is the offset after Excel's line "sep=;", if there is one. `width` is the usual number of cells in
    a row, and `numbered` says whether the first two columns hold numbers.
    """

    def __init__(self, document: Document) -> None:
        self.document = document
        given = document.options.comment
        self.marks = _MARKS if given is None else tuple(given)
        announced = re.match(r'\s*"?sep=([^\w\s"]|\t)"?[ ,;]*\n', document.text, re.I)  # Excel's convention
        self.start = announced.end() if announced else 0
        lines = self._sample()
        plain = [line for line in lines if not line.lstrip().startswith(self.marks)]
        if len(plain) < 2 and given is None:  # every label may be a hashtag
            plain += [line for line in lines if re.match(r"[#%]\w", line)][:SAMPLE]
        self.delimiter = document.options.delimiter or (announced[1] if announced else _delimiter(plain))
        rows = _split(plain, self.delimiter)
        self.width = usual_width([(0, cells) for cells in rows])
        self.numbered = _numbered(rows)
        self._doubted: dict[bool, list[int]] = {True: [], False: []}  # line numbers, by `is_comment`'s answer

    def _sample(self) -> list[str]:
        lines: list[str] = []
        size = 0
        for match in _ROW.finditer(self.document.text, self.start):
            if not match[0].isspace():
                lines.append(match[0])
                size += 0 if match[0].startswith(self.marks) else max(len(match[0]), _SAMPLE_SIZE // SAMPLE)
            if size > _SAMPLE_SIZE and len(lines) > TITLE_ROWS:
                break
        return lines

    def is_comment(self, line: str, number: int, above_data: bool) -> bool:
        """Return whether a `line` that starts with a mark is a comment, and remember it if that was in doubt.

        It may instead be an edge whose first label starts with the mark, such as #python. That needs the
        usual number of cells, and is likelier if its labels occur in other rows. `number` is its line number,
        and `above_data` says that no row has come yet.
        """
        if self.document.options.comment is not None:
            return True
        if line.startswith(SHEET_ERRORS):
            return False
        cells = next(iter(_split([line], self.delimiter)), [])
        if (
            len(cells) != self.width
            or len(cells) < 2
            or (above_data and number < _COMMENTED_HEADER_LINES and named_ends(cells))
        ):
            return True
        first, second = cells[:2]
        bare = first.lstrip("#%/")
        if not bare and self.delimiter == SPACE and (self.numbered or first not in self._labels):
            return True
        if first in self._labels or second.startswith(first[0]):
            comment = False
        elif self.numbered or bare.strip() in self._labels or bare.startswith(" "):
            comment = True
        else:
            comment = second not in self._labels and (above_data or self.delimiter == SPACE)
        if not comment or second in self._labels or not above_data:
            self._doubted[comment].append(number)
        return comment

    @cached_property
    def _labels(self) -> set[str]:
        """Return the set of all cells, except for those in lines that start with a mark."""
        text = re.sub(r"(?m)^[ \t]*(?:[#%]|//).*", "", self.document.text)
        cells = text.split() if self.delimiter == SPACE else text.replace(self.delimiter, "\n").split("\n")
        return {cell.strip(" \"'") for cell in set(cells)}

    def notices(self) -> list[str]:
        """Return notices that say how the lines were read which could be either comments or edges."""
        readings = {
            True: "as a comment, first line {}; if labels start so, give --comment none",
            False: "as an edge, first line {}; if it starts a comment, give --comment '#%'",
        }
        return [
            f"took {counted(len(set(lines)), 'line')} with a leading # or % "
            + readings[comment].format(lines[0])
            for comment, lines in self._doubted.items()
            if lines
        ]


def _delimiter(lines: list[str]) -> str:
    """Return the delimiter that makes `lines` look most like edges.

    Besides `SPACE`, a candidate must split half of the lines, or reveal a header that names the ends. Such a
    header counts most, then `_likeness`, and last whether all rows get the same three or more cells.
    """
    text = "\n".join(lines)
    scores = {SPACE: (False, *_likeness(words := _split(lines, SPACE)), False)}
    for delimiter in _DELIMITERS[:-1]:
        rows = _split(lines, delimiter) if delimiter in text else []
        split = [cells for cells in rows if len(cells) > 1]
        headed = any(named_ends(cells) for cells in split[:TITLE_ROWS]) and len(split) > 1
        aligned = delimiter == "\t" and len(set(map(len, words))) == 1 < len(set(map(len, rows)))  # padding
        # A character that occurs only inside brackets, as in "(0, 1) (1, 1) {}", is no delimiter.
        enclosed = all(cells[-1][:1] == "{" or (cells[0][:1] == "(" and len(cells[0]) > 2) for cells in words)
        enclosed = enclosed and all(len(c) > 1 and (c[0][-1:] == ")" or c[-1][-1:] == "}") for c in words)
        decimal = delimiter == "," and all(map(_has_commas_in_values_only, words))
        if split and not (aligned or enclosed or decimal) and (headed or 2 * len(split) >= len(lines)):
            # A character inside cells, as in walk;bike, scores lower than the true delimiter: it is absent
            # from the header, or it splits the rows unevenly or only once.
            regular = len(widths := set(map(len, rows))) == 1 and min(widths) > 2
            scores[delimiter] = (headed, *_likeness(split), regular)
    return max((delimiter for delimiter in _DELIMITERS if delimiter in scores), key=scores.__getitem__)


def _has_commas_in_values_only(words: list[str]) -> bool:
    """Return whether a line's commas all stand in numbers after its two ends, as decimal commas would."""
    return len(words) > 2 and all(at > 1 and is_numeral(word) for at, word in enumerate(words) if "," in word)


def _likeness(rows: list[list[str]]) -> tuple[bool, bool, bool]:
    """Score how much `rows` look like edges, by three signs in order of importance.

    First, the first two columns hold numbers. Second, they share a label and most rows are equally wide.
    Third, no cell has a lone double quote, as it would if a quoted text had been split.
    """
    ends = [cells[:2] for cells in map(filled, rows) if len(cells) > 1]
    shared = {u for u, _ in ends} & {v for _, v in ends}
    torn = any(
        type(cell) is str and cell.count('"') == 1 for cells in rows for cell in cells[:SAMPLE_COLUMNS]
    )
    return _numbered(rows), any(label[-1] not in ",;|" for label in shared) and _even(rows), not torn


def _even(rows: list[list[str]]) -> bool:
    width = usual_width([(0, cells) for cells in rows])
    return sum(len(cells) == width for cells in rows) >= _EVEN_SHARE * len(rows)


def _numbered(rows: list[list[str]]) -> bool:
    """Return whether the first two columns hold numbers, apart from any title or header."""
    flags = [len(c) > 1 and None not in map(parse_number, c[:2]) for c in map(filled, rows)]
    return any(flags) and sum(flags) >= NEARLY_ALL * (len(flags) - min(flags.index(True), _HEADING_ROWS))


def _split(lines: list[str], delimiter: str) -> list[list[str]]:
    rows = []
    for line in lines:
        with suppress(UnclosedQuote):
            rows.append(split_row(line, 0, delimiter)[0])
    return [cells for cells in rows if any(cells)]
