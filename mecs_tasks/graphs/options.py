"""The options with which a user says how to read a file, where its content does not settle that.

Each field of `ReadOptions` is also a flag of the commands, a key of a config and a keyword of `load_graph`.
All three are derived from the fields, so a new option is declared only here.
"""

import codecs
import math
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from mecs_tasks.errors import InputError, unknown_name
from mecs_tasks.graphs.format_table import find_format
from mecs_tasks.graphs.values import parse_number
from mecs_tasks.parameters import Parameter

_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "pipe": "|"}
_DECIMALS = {".": ".", "point": ".", ",": ",", "comma": ","}
_FARTHEST = 1e15
"""A tolerance or a clearance must be below this, which is far beyond any map and still safe to square."""


def _option(summary: str) -> Any:
    """Declare an option that is None by default. Its `summary` is the help text of its flag."""
    return field(default=None, metadata={"summary": summary})


@dataclass(frozen=True)
class ReadOptions:
    """Says how to read a graph, its table of nodes and its demands.

    An option that is None leaves the matter to the file's content. Make the options with `parse`, which
    checks them, or pass them as keywords to `load_graph` and `load_demands`.

    Attributes:
        format: The file's format, such as edgelist, matrix, gml or metis.
        source: The column of one end of each edge, by its name or by its number from 1.
        target: The column of the other end.
        header: Whether a table's first row is a header.
        delimiter: The character that separates columns, or its name, such as tab or space.
        decimal: The decimal mark: point or comma.
        comment: The characters that start a comment line in a table, or none.
        encoding: The text encoding, such as cp1251.
        sheet: The sheet of a workbook, by its name or by its number from 1.
        nodes: A table of node attributes: a file, a data frame, or a sheet or layer of the graph's own file.
        layer: The layer of a map, or the file in a zip.
        crs: The coordinate system, such as EPSG:4326, or none for a plain x and y. Nothing is reprojected.
        tolerance: The widest gap across which line ends are joined, in metres or in the map's own unit.
        candidates: The rule that makes edges between sites: all, delaunay or nearest:K.
        node_key: The column of the table of nodes that holds the graph's labels.
        zone_key: The node attribute by which the demands name their nodes, or none for the labels.
        origin: The demands' column of origins. For a matrix it is rows or columns.
        destination: The demands' column of destinations. For a matrix it is rows or columns.
        amount: The demands' column of amounts, or none if each row is one trip.
        where: The rows of the demands to read, as in year=2040,mode=car, or all.
        split: Whether lines also join where one ends on another or shares a vertex with it.
        clearance: Lines whose heights differ by more than this do not meet. The word none ignores heights.
        levels: The column of each line's level, or two columns for its ends, as in F_ZLEV,T_ZLEV, or none.

    Example:
        >>> from mecs_tasks.graphs import ReadOptions
        >>> options = ReadOptions.parse({"delimiter": "semicolon", "header": "no"})
        >>> options.delimiter, options.header, options.encoding
        (';', False, None)
    """

    format: str | None = _option("The file's format, such as edgelist, matrix, gml or metis.")
    source: str | None = _option("The column of one end of each edge: its name, or its number from 1.")
    target: str | None = _option("The column of the other end.")
    header: bool | None = _option("yes or no: whether a table's first row is a header.")
    delimiter: str | None = _option("What separates columns: a character, tab or space.")
    decimal: str | None = _option("The decimal mark: point or comma.")
    comment: str | None = _option("The characters that start a comment line in a table, or none.")
    encoding: str | None = _option("The text encoding, such as cp1251 or shift_jis.")
    sheet: str | None = _option("The sheet of a workbook: its name, or its number from 1.")
    nodes: Any = _option("A table of the nodes' values: a file, or a sheet of the graph's workbook.")  # noqa: RUF009
    layer: str | None = _option("The layer of a map, or the file in a zip.")
    crs: str | None = _option("The coordinate system, such as EPSG:4326 for longitude and latitude, or none.")
    tolerance: float | None = _option(
        "Join line ends that are at most this far apart: in metres, or in the unit of a plain x and y."
    )
    candidates: str | None = _option("Make edges between sites: all, delaunay, or nearest:K.")
    node_key: str | None = _option("The column of the table of nodes that holds the graph's labels.")
    zone_key: str | None = _option(
        "The node attribute, such as zone_id, by which the demands name their nodes; none for the labels."
    )
    origin: str | None = _option(
        "The demands' column of origins, by name or by number from 1; for a matrix, rows or columns."
    )
    destination: str | None = _option("The demands' column of destinations; for a matrix, rows or columns.")
    amount: str | None = _option("The demands' column of amounts, or none if each row is one trip.")
    where: str | None = _option("The rows of demands to read, as in year=2040,mode=car; or all.")
    split: bool | None = _option(
        "yes or no: whether lines also join where one ends on another or shares a vertex."
    )
    clearance: float | None = _option(
        "Keep lines apart whose heights differ by more than this; none ignores heights."
    )
    levels: str | None = _option(
        "The column of each line's level, such as layer; or one for each end, as in F_ZLEV,T_ZLEV; or none."
    )

    @classmethod
    def parse(cls, given: Mapping[str, object]) -> "ReadOptions":
        """Check options as a command line or a config gives them, without opening any file.

        Args:
            given: The value of each option, by its name. A value of None counts as not given.

        Returns:
            The options, with each value in its standard form, such as ";" for semicolon.

        Raises:
            InputError: If a name is unknown, or a value does not suit its option.
        """
        for name in given.keys() - READ_OPTIONS.keys():
            raise InputError(unknown_name("reader option", name, READ_OPTIONS))
        values: dict[str, Any] = {name: str(value) for name, value in given.items() if value is not None}
        if not isinstance(given.get("nodes"), str | os.PathLike | int | None):  # such as a data frame
            values["nodes"] = given["nodes"]
        elif values.get("nodes") == "":
            del values["nodes"]
        if "format" in values:
            values["format"] = find_format(values["format"]).name
        for name in values.keys() & {"header", "split"}:
            values[name] = Parameter(name, bool, False, "").parse(values[name])
        if "delimiter" in values:
            values["delimiter"] = mark = _DELIMITERS.get(values["delimiter"].lower(), values["delimiter"])
            if not mark or mark.isalnum() or set(mark) & set('"\r\n'):
                raise InputError(f"delimiter is {mark!r}; give a character such as ; or else tab or space")
        if "decimal" in values:
            if values["decimal"].lower() not in _DECIMALS:
                raise InputError(f"decimal is {values['decimal']!r}; give point or comma")
            values["decimal"] = _DECIMALS[values["decimal"].lower()]
        if values.get("comment", "").lower() == "none":
            values["comment"] = ""
        if "encoding" in values:
            try:
                "".encode(codecs.lookup(values["encoding"]).name)
            except (LookupError, ValueError):
                raise InputError(
                    f"unknown encoding {values['encoding']!r}; give one such as utf-8, cp1252 or gbk"
                ) from None
        parsers: dict[str, Callable[[str], object]] = {
            "crs": _crs,
            "tolerance": _distance,
            "clearance": _clearance,
            "candidates": _candidates,
        }
        for name, parse in parsers.items():
            if name in values:
                values[name] = parse(values[name].strip())
        conditions(values.get("where"))
        return cls(**values)


def conditions(where: str | None) -> dict[str, list[str]]:
    """Return the values that the option `where` allows in each column that it names."""
    allowed: dict[str, list[str]] = {}
    if where is not None and where.strip().lower() != "all":
        for condition in re.split("[,;](?=[^,;=]+=)", where):
            column, equals, value = map(str.strip, condition.partition("="))
            if not (column and equals):
                raise InputError(f"where is {where!r}; give a column and a value, as in year=2040, or all")
            allowed.setdefault(column, []).append(value)
    return allowed


def _crs(text: str) -> str:
    return "none" if text.lower() in ("", "none") else f"EPSG:{text}" if text.isdecimal() else text


def _distance(text: str, name: str = "tolerance") -> float:
    if (number := parse_number(text)) is None or not 0 <= number < _FARTHEST:
        raise InputError(f"{name} is {text!r}; give a number, 0 or more, such as 0.5")
    return float(number)


def _clearance(text: str) -> float:
    return math.inf if text.lower() == "none" else _distance(text, "clearance")


def _candidates(text: str) -> str:
    if not re.fullmatch("all|delaunay|nearest:[1-9][0-9]{0,8}", rule := text.lower().replace(" ", "")):
        raise InputError(f"candidates is {text!r}; give all, delaunay, or nearest:K with a K such as 4")
    return rule


READ_OPTIONS: dict[str, str] = {option.name: option.metadata["summary"] for option in fields(ReadOptions)}
"""The one-line summary of each of the `ReadOptions`, by its name."""
DEMAND_OPTIONS = ("zone_key", "origin", "destination", "amount", "where")
"""These options say how to read the demands. They leave the graph as it is."""
