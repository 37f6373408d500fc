"""Splits a line of text into cells. Unlike the csv module, it records which cells stood in quotes."""

import re
from functools import cache

from mecs_tasks.graphs.tables.grid import Quoted

SPACE = " "
"""As a delimiter, this stands for any run of spaces and tabs."""

DICTIONARY = re.compile(r"\{(?:\}|'[^']*+'\s*+:)")
"""This matches the start of an edge's attributes as networkx writes them, but not a set such as {'car'}."""

_BLANKS = " \t\u00a0\u3000\f\0"
_COLOURS = re.compile("\x1b\\[[0-9;]*m")
"""This matches the colour codes in text that was copied from a terminal."""

# A cell between spaces is a quoted text, a tuple as networkx writes it, or a word.
_WORD = re.compile(
    r"""[ \t]*+(?:"((?:[^"\n]|"")*+)"(?![^ \t\n])|"((?:[^"\\\n]|\\.)*+)"(?![^ \t\n])"""
    r"""|'((?:[^'\n]|'')*+)'(?![^ \t\n])|(\([^()\n]*+\)(?![^ \t\n])|[^ \t\n]++))"""
)
_DICTIONARY = re.compile(r"""[ \t]\{['"]""")
_BEFORE_COMMENT = re.compile(r"[0-9.]++(?:[,;|\t] *+[0-9.]++)++(?= +# )")  # 1,2,5 in "1,2,5 # a note"
_SPECIAL = re.compile("[\"'({#%\x1b\0\u00a0]")  # what `str.split` alone would get wrong


class UnclosedQuote(Exception):
    """A cell opens a double quote that is never closed."""


def split_row(text: str, start: int, delimiter: str) -> tuple[list[str], int]:
    """Return the cells of the row at offset `start`, and the offset of its end.

    A quoted cell may span several lines, unless the delimiter is `SPACE`. Raises `UnclosedQuote`.
    """
    end = text.find("\n", start)
    line = text[start:] if end < 0 else text[start:end]
    end = start + len(line)
    if delimiter == SPACE:
        return (_words(line) if _SPECIAL.search(line) or not line.isascii() else line.split()), end
    if '"' not in line and ("'" not in line or delimiter + "{'" in line):
        if "\x1b" in line:
            line = _COLOURS.sub("", line)
        if " # " in line and (numbers := _BEFORE_COMMENT.match(line)):
            line = numbers[0]
        if line.endswith("}") and (tail := line.find(delimiter + "{'")) > 0:  # networkx's attributes
            if DICTIONARY.match(line, tail + len(delimiter)) or line.count("}", tail) == 1:  # or a single set
                return line.split(delimiter, line.count(delimiter, 0, tail) + 1), end
        return [cell.strip(_BLANKS) for cell in line.split(delimiter)], end
    cells: list[str] = []
    pattern = _cell(delimiter)
    while match := pattern.match(text, start):
        cells.append(_unquoted(*match.groups()))
        start = match.end()
        if not text.startswith(delimiter, start):
            return cells, start
        start += len(delimiter)
    raise UnclosedQuote


def _words(line: str) -> list[str]:
    """Split a line at white space. A lone # or % after the two ends starts a comment."""
    cells: list[str] = []
    line = _COLOURS.sub("", line).rstrip(_BLANKS)
    if " " not in line and "\t" not in line:  # as copied from a web page
        line = line.replace("\u00a0", " ").replace("\u3000", " ")
    if line.endswith("}") and (tail := _DICTIONARY.search(line)):  # networkx's attributes
        return [*_words(line[: tail.start()]), line[tail.start() + 1 :]]
    for match in _WORD.finditer(line):
        bare = match[4]
        if len(cells) >= 2 and bare in ("#", "%"):
            break
        if bare and bare[0] == '"' and bare.count('"') == 1:
            raise UnclosedQuote
        cells.append(_unquoted(*match.groups()))
    return cells


def _unquoted(doubled: str | None, backslashed: str | None, single: str | None, bare: str | None) -> str:
    """Return the cell in whichever group matched. Each argument stands for one style of quoting."""
    if doubled is not None:
        return Quoted(doubled.replace('""', '"'))
    if single is not None:
        return Quoted(single.replace("''", "'"))
    return (bare or "").strip(_BLANKS) if backslashed is None else Quoted(backslashed.replace('\\"', '"'))


@cache
def _cell(delimiter: str) -> re.Pattern[str]:
    """Return the pattern of one cell, which is quoted as in RFC 4180, R or SQL, or else bare.

    A bare cell that starts with a double quote must also close it.
    """
    mark = re.escape(delimiter)
    end, letter = rf" *(?={mark}|\n|\Z)", rf"(?:(?!{mark})[^\n])"
    return re.compile(
        rf' *+(?:"((?:[^"]++|"")*+)"{end}|"((?:[^"\\\n]++|\\.)*+)"{end}'
        rf"""|'((?:[^'\n]++|'')*+)'{end}|((?:"{letter}*?"|(?!")){letter}*+))"""
    )
