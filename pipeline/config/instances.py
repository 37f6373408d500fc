"""Reads one entry of a config's key `instances` into the sources that it names.

An entry may name many graphs through a glob or a generator, and many scenarios through lists of options. Each
combination becomes one `Source`.
"""

import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from mecs_tasks.errors import InputError, unknown_name
from mecs_tasks.graphs import GENERATORS, READ_OPTIONS, ReadOptions, expand_graphs
from mecs_tasks.graphs.joins.side_tables import split_part
from mecs_tasks.parameters import Parameter
from mecs_tasks.rules.table import RULES
from pipeline.config.axes import axis, grid, require_modest
from pipeline.config.document import Entry
from pipeline.config.objects import IN_MEMORY
from pipeline.config.source import COMMON_KEYS, INSTANCE_KEYS, PROBLEM_KEYS, SCENARIO_KEYS, Source
from pipeline.config.specs import SETTINGS

GRID_KEYS = ("bounds", "methods", *SETTINGS)
"""The keys that describe tasks and not graphs. Beside an instance they replace the config's own."""
_KINDS = ("path", "builtin", "topohub", "generator")
_EXCLUSIVE = [("demands", "population"), *((key, other) for key in RULES for other in RULES[key].conflicts)]


class _NamedFile(NamedTuple):
    """A file of demands, of nodes or of a start: its `name`, and the `path` or the object to load."""

    name: str
    path: Any


def read_instance(
    entry: Entry, base: Path, usual: Mapping[str, Entry]
) -> tuple[list[Source], dict[str, Entry]]:
    """Return the sources of one `entry`, and the entry's own values for the `GRID_KEYS`.

    `usual` has the config's top-level keys, which apply where the entry is silent. Relative paths start at
    the folder `base`.
    """
    fields = entry.fields() if entry.is_mapping else {"path": entry}
    kinds = [kind for kind in _KINDS if kind in fields]
    if kinds != ["generator"] and entry.is_mapping and len(kinds) < 2:
        # This refuses unknown keys. Beside a generator, they are its parameters and are checked later.
        entry.fields((*_KINDS, *INSTANCE_KEYS, *READ_OPTIONS, *GRID_KEYS))
    if len(kinds) != 1:
        entry.refuse(f"give exactly one of {', '.join(_KINDS)}; found {' and '.join(kinds) or 'none'}")
    (kind,) = kinds
    # Beside a generator, the seed is the graph's.
    own = {
        key: fields.pop(key) for key in GRID_KEYS if key in fields and (kind, key) != ("generator", "seed")
    }
    names = axis(fields.pop(kind))
    graphs: list[Source] = []
    if kind == "generator":
        parameters = {key: fields.pop(key) for key in list(fields) if key not in COMMON_KEYS}
        graphs = [source for name in names for source in _generated(entry, name, parameters)]
    for name in names if kind != "generator" else ():
        with name.blamed():
            graphs += graph_sources(name.text if kind == "path" else f"{kind}:{name.text}", base, entry.held)
    return with_options(graphs, entry, base, usual, fields), own


def graph_sources(pattern: str, base: Path, held: Mapping[str, Any]) -> list[Source]:
    """Return a source without options for each graph that `pattern` matches, or for its object in `held`."""
    if pattern in held:
        return [Source(pattern.removeprefix(IN_MEMORY), {}, held[pattern])]
    return [Source(name, {}, graph) for name, graph in named_graphs(pattern, base)]


def with_options(
    graphs: list[Source], entry: Entry, base: Path, usual: Mapping[str, Entry], own: Mapping[str, Entry]
) -> list[Source]:
    """Return a source for each of the `graphs` under every combination of its options.

    The entry's `own` options replace the config's `usual` ones. The scenarios of one graph come one after
    another, so that a run reads the graph only once.
    """
    fields = {key: usual[key] for key in INSTANCE_KEYS if key in usual} | dict(own)
    keys = [key for key in fields if key not in SCENARIO_KEYS] + [k for k in SCENARIO_KEYS if k in fields]
    axes = {key: [one for value in axis(fields[key]) for one in _option(key, value, base)] for key in keys}
    for pair in _EXCLUSIVE:  # Refuse a pair of keys if each has some value that switches it on.
        if all(
            any(value and value not in ("none", PROBLEM_KEYS[key]) for value in axes.get(key, ()))
            for key in pair
        ):
            entry.refuse(f"{' and '.join(pair)} do not go together; give each an instance of its own")
    choices = []
    for choice in grid(entry, axes):
        files = {key: value for key, value in choice.items() if isinstance(value, _NamedFile)}
        choices.append(
            (choice | {k: f.name for k, f in files.items()}, {k: f.path for k, f in files.items()})
        )
    require_modest(entry, len(graphs) * len(choices))
    return [
        Source(one.name, {**one.options, **options}, one.graph, one.generator, paths)
        for one in graphs
        for options, paths in choices
    ]


def named_graphs(pattern: str, base: Path) -> list[tuple[str, str]]:
    """Return, for each graph that `pattern` matches, its name in the rows and the path to load it from."""
    member, _, archive = pattern.rpartition("::")
    if "://" in member and os.path.isfile(base / archive):  # as in zip://*.csv::graphs.zip
        graphs = expand_graphs(f"{member}::{base / archive}")
        return [(graph.replace(f"::{base / archive}", f"::{archive}"), graph) for graph in graphs]
    if "://" in pattern or pattern.startswith(("builtin:", "topohub:")):
        return [(graph, graph) for graph in expand_graphs(pattern)]
    path = os.path.expanduser(pattern)
    if not os.path.exists(base / path):
        path = path.replace("\\", "/")  # as it was typed on Windows
    prefix = "" if os.path.isabs(path) else os.path.join(base, "")
    return [(graph.removeprefix(prefix), graph) for graph in expand_graphs(prefix + path)]


def _option(key: str, value: Entry, base: Path) -> list[Any]:
    """Return the values that one value of an option stands for: itself, or each file that it matches."""
    default = PROBLEM_KEYS.get(key)
    if value.is_null:
        return [default]
    if key in RULES:
        return [value.parse(RULES[key].parse)]
    if default is not None:
        return [value.parse(Parameter(key, type(default), default, "").parse)]
    text = value.text
    if text in value.held:
        return [_NamedFile(text.removeprefix(IN_MEMORY), value.held[text])]
    with value.blamed():
        if key in READ_OPTIONS:
            ReadOptions.parse({key: text})
        # A name with no extension or folder, and no file of its own, is a sheet or layer of the graph's file.
        is_sheet = not (re.search(r"\.[A-Za-z]\w*(#|$)|/", text) or os.path.isfile(base / text))
        is_file = (key == "demands" and text != "graph") or (key == "nodes" and not is_sheet)
        return matching_files(text, base) if is_file or key == "start" else [text]


def matching_files(pattern: str, base: Path) -> list[_NamedFile]:
    """Return the files that `pattern` matches, each with the pattern's ending `#SHEET` or `#COLUMN`."""
    whole = pattern if os.path.isfile(base / pattern) else split_part(pattern)[0]
    part = pattern.removeprefix(whole)
    try:
        return [_NamedFile(name + part, path + part) for name, path in named_graphs(whole, base)]
    except InputError as error:
        raise InputError(str(error).replace("no graph matches", "no file matches")) from None


def _generated(entry: Entry, name: Entry, fields: Mapping[str, Entry]) -> Iterator[Source]:
    """Yield a source for each combination of the parameters of the generator `name`."""
    generator = name.text
    if generator not in GENERATORS:
        name.refuse(unknown_name("generator", generator, GENERATORS))
    axes = {key: [value.value for value in axis(values)] for key, values in sorted(fields.items())}
    for given in grid(entry, axes):
        with entry.blamed():
            params = GENERATORS[generator].resolve(given)
        shown = ", ".join(f"{key}={params.get(key, value)}" for key, value in given.items())
        yield Source(f"{generator}({shown})", params, generator=generator)
