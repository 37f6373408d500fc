"""Holds an input file in memory, with the helpers that every reader needs.

A reader in `formats/` gets a `Document`. It takes the bytes, text or lines from it, appends notices to it,
and raises the errors that `Document.fault` makes, which name the file and the line.
"""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

from mecs_tasks.errors import InputError
from mecs_tasks.graphs import limits
from mecs_tasks.graphs.files.storage import read_bytes, split_suffix
from mecs_tasks.graphs.files.text import decode_text
from mecs_tasks.graphs.options import ReadOptions

CUT_OFF = "the file is cut off or damaged, so fetch or export it again"
"""This is the advice for a file that ends early or contradicts itself."""

START_SIZE = 4096
"""A check of a file's first bytes or letters looks at this many, so its time does not grow with the file."""

_HEAD_SIZE = 2**16
"""`Document.head` has this many letters, which leaves room for a long prologue before a format's mark."""

MOST_LISTED = 12
"""A message lists at most this many columns or files, so that it stays readable."""

_SHOWN_LETTERS = 60
"""A message quotes at most this many letters of a value, so that it stays readable."""


@dataclass
class Document:
    """A document is the decompressed content of one file, with the user's options for reading it.

    `suffix` is the extension in lower case, without that of a compression. `parts` counts the graphs in the
    file once a reader has called `choose`, and `part` is the one that a name ending in #N asks for, counted
    from 1. `encoding_guessed` says that the text was not UTF-8 and that nothing declared its encoding. For a
    file out of a zip, `siblings` maps extensions to the zip's other files of the same stem.
    """

    name: str
    data: bytes
    options: ReadOptions = field(default_factory=ReadOptions)
    suffix: str = ""
    part: int | None = None
    notices: list[str] = field(default_factory=list)
    parts: int = 1
    encoding_guessed: bool = False
    siblings: dict[str, bytes] | None = None

    @classmethod
    def open(cls, name: str, options: ReadOptions) -> "Document":
        """Read the file `name`, which may end in #SHEET for a workbook or in #N for one of several graphs."""
        (path, sheet), part = split_sheet(name), None
        if sheet:
            options = replace(options, sheet=sheet)
        elif (match := re.fullmatch(r"(.+)#([0-9]{1,9})", name, re.S)) and not os.path.exists(name):
            path, part = match[1], int(match[2])
        return cls(name, read_bytes(path), options, split_suffix(path)[0], part)

    def beside(self, suffix: str) -> bytes | None:
        """Return the content of the file that has this one's name but the extension `suffix`, or None."""
        if self.siblings is not None:
            return self.siblings.get(suffix)
        for spelling in (suffix, suffix.upper()):
            name = re.sub(rf"(?i){re.escape(self.suffix)}(?=(::.*|\?.*)?$)", spelling, self.name, count=1)
            with suppress(InputError):
                return None if name == self.name else read_bytes(name)
        return None

    @cached_property
    def text(self) -> str:
        """Return the decoded text, in which every line ends in a line feed."""
        text, notice = decode_text(self.data, self.name, self.options.encoding)
        if notice:
            self.notices.append(notice)
            self.encoding_guessed = True
        if text.startswith("```") and text.rstrip().endswith("\n```"):  # copied out of a Markdown page
            return text[text.index("\n") : text.rindex("```")]
        return text

    @cached_property
    def head(self) -> str:
        """Return the start of the text, from the first line that is neither blank nor a comment."""
        comments = re.match(r"(?:[ \t]*+(?:(?:[#%]|//).*+)?+\n)*+\s*", self.text)
        start = comments.end() if comments else 0
        return self.text[start : start + _HEAD_SIZE]

    def lines(self, comments: str | tuple[str, ...] = ()) -> Iterator[tuple[int, str]]:
        """Yield each line's number and trimmed text, unless it is blank or starts with one of `comments`."""
        for number, line in enumerate(self.text.split("\n"), 1):
            if (line := line.strip()) and not line.startswith(comments):
                yield number, line

    @property
    def last_line(self) -> int:
        return self.text.rstrip().count("\n") + 1

    def line_at(self, offset: int) -> int:
        return self.text.count("\n", 0, offset) + 1

    def fault(self, problem: str, line: int | None = None) -> InputError:
        """Return an error that names this file, the `line` and the `problem`, for the caller to raise."""
        if self.encoding_guessed and line:
            problem += " (the text is not UTF-8, so it may also need --encoding)"
        return InputError(f"{self.name}{f', line {line}' if line else ''}: {problem}")

    def whole(self, token: str, what: str, line: int) -> int:
        """Parse a count or a node's number, or raise an error that says `what` was expected."""
        if not (token.isascii() and token.isdigit() and len(token) < 19):
            raise self.fault(f"found {shown(token)} where {what} should be; give a whole number", line)
        return int(token)

    def node_count(self, token: str, line: int) -> int:
        """Parse a declared number of nodes, and refuse one above `limits.MAX_NODES`."""
        count = self.whole(token, "the number of nodes", line)
        if count > limits.MAX_NODES:
            raise self.fault(f"declares {count:,} nodes, above the limit of {limits.MAX_NODES:,}", line)
        return count

    def check_count(self, what: str, declared: int, found: int) -> None:
        """Refuse the file if it holds another number of `what` than it declares."""
        if found != declared:
            remedy = CUT_OFF if found < declared else "correct the count, or remove the extra lines"
            raise self.fault(f"holds {found} {what}, but declares {declared}; {remedy}", self.last_line)

    def choose(self, graphs: int) -> int:
        """Return the index of the graph that the user means, given how many `graphs` the file holds."""
        if graphs == 0:
            raise self.fault("holds no graph; export it again")
        self.parts = graphs
        if self.part is None and graphs > 1:
            self.notices.append(
                f"holds {graphs} graphs, and the first was read; add #2 to the name for the next"
            )
        if self.part is not None and not 1 <= self.part <= graphs:
            raise self.fault(
                f"holds {counted(graphs, 'graph')}; end the name in a number from #1 to #{graphs}"
            )
        return (self.part or 1) - 1


def split_sheet(name: str) -> tuple[str, str | None]:
    """Split a name such as book.xlsx#Links into the workbook and the sheet. Other names have no sheet."""
    match = re.fullmatch(r"(.+?\.xls[xm])#(.+)", name, re.S | re.I)
    return (match[1], match[2]) if match and not os.path.exists(name) else (name, None)


def shown(value: object) -> str:
    """Return `value` in quotes, shortened to fit into a message."""
    text = str(value)
    return repr(text if len(text) <= _SHOWN_LETTERS else text[: _SHOWN_LETTERS - 3] + "...")


def counted(count: int, noun: str) -> str:
    """Return a phrase such as "1 edge" or "2 edges"."""
    return f"{count} {noun}{'' if count == 1 else 's'}"
