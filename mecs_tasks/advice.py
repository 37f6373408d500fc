"""Rewords the advice in a message for the place where it is read: a command line, a config or Python.

Every message names an option by its flag, as in "give --header no". For a config that becomes
"give `header: no`", and for a Python call "give `header="no"`". A flag, its key and its keyword have the same
name, so a new option needs nothing here. Text between quotes or backticks is left as it is, so write a flag
that only one command has with that command, as in `mecs compare DIR --json`.
"""

import inspect
import re
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from enum import Enum
from functools import wraps
from typing import Any, TypeVar, cast

from mecs_tasks.errors import InputError

Function = TypeVar("Function", bound=Callable[..., Any])
Place = Enum("Place", ["COMMAND_LINE", "CONFIG", "PYTHON"])

SWITCHES = {"directed", "largest_component", "fresh", "retry_failed"}
"""These flags take no value, but their keys and keywords must be set to true. Rules add theirs here."""
_CLUSTER_KEYS = ("wait", "workers", "scheduler")
"""These flags of `mecs run` are no keywords of `run_sweep`, which takes them from the config."""
_PROSE = "and|or|with|for|if|to|as|so|in|of|too|that|which|instead|is|are|names?|gives?|says?|sets?|chooses?"
"""After a flag, one of these words goes on with the sentence. Any other word is the flag's value."""
_QUOTED = r"""'[^'\n]*'(?!\w)|"[^"\n]*"|`[^`\n]*`"""
_QUOTATION_OR_FLAG = re.compile(
    rf"""(?<![^\s(]) (?: {_QUOTED} | --(?P<flag>[a-z]+(?:-[a-z]+)*) (?=[.:]?(?:[\s,;)]|$))
    (?: [ ] (?!(?:{_PROSE})(?:\s|$)|--|\() (?P<value>{_QUOTED}|\S+?) (?=[.,;)]*(?:\s|$)) )? )""",
    re.VERBOSE,
)
"""Matches quoted text, which is to be left alone, or else a flag and any value that follows it."""
_GRAPH_ONLY = re.compile(r"(?:give|try) (?:the |another )?--(?:header|delimiter|comment|format)\b[^;)]*")
"""Matches advice to give a flag that applies to the graph's own file, and not to a table beside it."""
_place = ContextVar("place", default=Place.PYTHON)


@contextmanager
def given_in(place: Place) -> Iterator[None]:
    """Say where the user gave the options with which the block works. Otherwise it is taken to be Python."""
    token = _place.set(place)
    try:
        yield
    finally:
        _place.reset(token)


def reworded(message: str, place: Place | None = None, keywords: Collection[str] = ()) -> str:
    """Return `message` with each flag spelt for `place`, or else for the place that `given_in` has named.

    `keywords` are those of the function that the user has called.
    """
    place = place or _place.get()
    if place is Place.COMMAND_LINE:
        return message
    text = _QUOTATION_OR_FLAG.sub(
        lambda found: _spelt(found, place, keywords) if found["flag"] else found[0], message
    )
    return text + " (in the config, beside the graph's `path:`)" * (place is Place.CONFIG and text != message)


def for_side_table(message: str) -> str:
    """Return `message`, which is about a table of nodes or demands, without the graph's own flags."""
    message = re.sub("(give|name the graph with) --layer", "unpack the zip and name one file", message)
    return _GRAPH_ONLY.sub("save the table as plain CSV, with a header and its labels in quotes", message)


def advises(*errors: type[Exception], first: Callable[[str], str] = str) -> Callable[[Function], Function]:
    """Return a decorator that rewords the advice of a public function for the place where it is read.

    That covers an `InputError`, any of the other `errors`, and the notices of the function's result. Each
    message passes through the function `first` before it is reworded.
    """
    caught: tuple[type[Exception], ...] = (InputError, *errors)

    def decorate(function: Function) -> Function:
        def reword(message: str) -> str:
            return reworded(first(message), keywords=inspect.signature(function).parameters)

        @wraps(function)
        def advising(*arguments: Any, **keywords: Any) -> Any:
            try:
                result = function(*arguments, **keywords)
            except caught as error:
                error.args = (reword(str(error)),)
                raise
            given = tuple(getattr(result, "notices", ()))
            notices = tuple(map(reword, given))
            return result if notices == given else replace(result, notices=notices)

        return cast(Function, advising)

    return decorate


def _spelt(found: re.Match[str], place: Place, keywords: Collection[str]) -> str:
    """Return the flag that was `found`, with its value, as a key of a config or as a keyword of Python."""
    name, value, after = found["flag"].replace("-", "_"), found["value"], ""
    if name in SWITCHES:
        value, after = "true" if place is Place.CONFIG else "True", f" {value}" if value else ""
    elif value and value[0] not in "'\"" and not re.fullmatch(_bare_values(place), value):
        value = f'"{value}"'
    if name in _CLUSTER_KEYS and name not in keywords:
        return f"`{name}:{f' {value}' if value else ''}` under the config's `cluster:`"
    if place is Place.CONFIG:
        return f"`{name}:{f' {value}' if value else ''}`{after}"
    return f"`{name}={value or ''}`{after}"


def _bare_values(place: Place) -> str:
    """Return the pattern of the values that need no quotes."""
    return r"\w[\w.:=+-]*(?<!:)" if place is Place.CONFIG else r"(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?"
