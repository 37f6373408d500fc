"""Reads the keys `bounds` and `methods`, and the settings of tasks, into a spec for every combination."""

import re
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

from mecs_tasks.checking.settings import CHECKS
from mecs_tasks.errors import InputError
from mecs_tasks.methods import DEFAULT_METHOD, DEFAULT_TIME_LIMIT
from mecs_tasks.methods.plugins.finding import Plugin, find_method
from mecs_tasks.parameters import Parameter
from mecs_tasks.problem import OBJECTIVES
from mecs_tasks.problem.limit import BOUND_KINDS, COST_KINDS, Bound, parse_amount, parse_number
from mecs_tasks.solve import SEED
from pipeline.config.axes import axis, grid, require_modest, unzip
from pipeline.config.document import Entry
from pipeline.config.sweep import TaskSpec
from pipeline.config.units import parse_duration, parse_size


def read_specs(place: Entry, fields: Mapping[str, Entry], base: Path) -> tuple[TaskSpec, ...]:
    """Return a spec for every combination of limit, method, parameters and settings in the `fields`.

    A setting that stands beside a method replaces the general one. A missing key is blamed on the entry
    `place`. The module of a user's method may lie in the folder `base`.
    """
    if "bounds" not in fields:
        place.refuse("the key 'bounds' is missing; add such as 'bounds: {increment: [0.1, 0.2]}'")
    bounds = _bounds(fields["bounds"])
    shared = {key: _setting(key, fields[key]) for key in SETTINGS if key in fields}
    methods = fields.get("methods", place.with_text(DEFAULT_METHOD))
    if not methods.items():
        methods.refuse("the list is empty; name a method, such as auto")
    entries = [entry for item in methods.items() for entry in unzip(item)]
    variants = [variant for entry in entries for variant in _variants(entry, shared, base)]
    require_modest(methods, len(bounds) * len(variants))
    return tuple(TaskSpec(bound=bound, **variant) for variant in variants for bound in bounds)


def _as_stored(bound: Bound) -> Bound:
    """Round the limit to what a row's `bound_value` can hold, so that the row alone suffices to check it."""
    return Bound.parse(bound.kind, float(bound.value))


def parse_seed(text: object) -> int:
    if (seed := SEED.parse(text)) >= 2**63:
        raise InputError(f"seed is {text}; give one below 2**63")
    return int(seed)


def _max_nodes(text: str) -> int | None:
    nodes = Parameter("max_nodes", int, None, "", least=1).parse(text)
    return nodes and min(nodes, 2**62)


_PARSERS: dict[str, Callable[[str], Any]] = {
    "objective": Parameter("objective", str, "", "", OBJECTIVES).parse,
    "seed": parse_seed,
    "time_limit": partial(parse_duration, "time_limit"),
    "memory_limit": partial(parse_size, "memory_limit"),
    "max_nodes": _max_nodes,
    "check": Parameter("check", str, "auto", "", CHECKS).parse,
    "threads": Parameter("threads", int, 1, "", least=1).parse,
}
_DEFAULTS: dict[str, Any] = dict.fromkeys(_PARSERS) | {
    "seed": 0,
    "time_limit": DEFAULT_TIME_LIMIT,
    "check": "auto",
    "threads": 1,
}
SETTINGS = tuple(_PARSERS)
"""The keys that set up a task. Each may stand at the top of a config, or beside an instance or a method."""


def _setting(key: str, entry: Entry) -> list[Any]:
    """Return the values that the config gives to the setting `key`."""
    # These three settings are no part of a task's id, so a list of values would name one task twice.
    values = [entry] if key in ("memory_limit", "max_nodes", "threads") else axis(entry)
    return [_DEFAULTS[key] if value.is_null else value.parse(_PARSERS[key]) for value in values]


def _bounds(entry: Entry) -> list[Bound]:
    if not entry.is_mapping and not (entry.is_list and all(item.is_mapping for item in entry.items())):
        entry.refuse("give the kind of each bound, as in {increment: [0.1, 0.2], stretch: 1.05}")
    bounds = [
        _as_stored(value.parse(partial(Bound.parse, kind)))
        for item in entry.items()
        for kind, values in item.fields(BOUND_KINDS, "kind of bound").items()
        for value in axis(
            _without_decimal_commas(values), parse_amount if kind in COST_KINDS else parse_number
        )
    ]
    return bounds or entry.refuse("is empty; give such as {increment: [0.1, 0.2]}")


def _without_decimal_commas(entry: Entry) -> Entry:
    """Return `entry`, but refuse a list that looks like numbers with decimal commas.

    YAML reads `[1,05]`, `[0,1, 0,2]` and `[7,5M]` as lists of whole numbers, and the sweep would run with
    those unnoticed.
    """
    pairs = list(pairwise(item.node for item in entry.items() if not (item.is_list or item.is_mapping)))
    tight = [f"{a.value},{b.value}" for a, b in pairs if b.start_mark.index - a.end_mark.index == 1]
    for text in tight:
        # A comma is `tight` if no space follows. If all are tight, as in [1,2,3], that may be the user's
        # style, and only a leading zero or a unit is suspect.
        plain = r"\d+,0\d+" if len(tight) == len(pairs) else r"\d+,\d+"
        if re.fullmatch(rf"{plain}|\d+,\d+ ?[A-Za-z]+", text):
            entry.refuse(
                f"{text!r} may be one number or two; write a decimal point, or a space after the comma"
            )
    return entry


def _variants(entry: Entry, shared: Mapping[str, list[Any]], base: Path) -> Iterator[dict[str, Any]]:
    """Yield the arguments of a `TaskSpec`, except its limit, for each variant of one entry of `methods`.

    `shared` has the settings that apply unless the entry has its own.
    """
    names = entry.fields().get("name") if entry.is_mapping else entry
    if names is None:
        entry.refuse("the key 'name' is missing; write such as {name: local-search, seed: [0, 1]}")
    for name in axis(names):
        method = name.parse(partial(find_method, folder=base))
        plugin = method if isinstance(method, Plugin) else None
        known = ("name", *SETTINGS, *(parameter.name for parameter in method.parameters))
        fields = entry.fields(None if plugin and plugin.open_ended else known) if entry.is_mapping else {}
        settings = {key: [default] for key, default in _DEFAULTS.items()} | dict(shared)
        settings |= {key: _setting(key, fields[key]) for key in SETTINGS if key in fields}
        keys = [key for key in fields if key != "name" and key not in SETTINGS]
        points = grid(entry, {key: _parameter(method.parameter(key), fields[key]) for key in keys})
        with entry.blamed():
            resolved = [method.resolve(given) for given in points]
        yield from grid(entry, {"method": [method.name], "params": resolved, **settings, "plugin": [plugin]})


def _parameter(parameter: Parameter, entry: Entry) -> list[Any]:
    return [parameter.default if value.is_null else value.parse(parameter.parse) for value in axis(entry)]
