"""An entry of the key `instances`, as the sources that it names."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from mecs_tasks.errors import unknown_name
from mecs_tasks.graphs import GENERATORS, READ_OPTIONS, ReadOptions, expand_graphs
from mecs_tasks.parameters import Parameter
from pipeline.config.axes import axis, grid
from pipeline.config.document import Entry
from pipeline.config.specs import SETTINGS
from pipeline.config.sweep import Source

GRID_KEYS = ("bounds", "methods", *SETTINGS)
_KINDS = ("path", "builtin", "topohub", "generator")
_READING = ("weight", "largest_component", *READ_OPTIONS)
_LARGEST = Parameter("largest_component", bool, False, "")


def read_instance(entry: Entry, base: Path) -> tuple[list[Source], dict[str, Entry]]:
    """The entry's sources, and those of its keys that replace the config's own. Paths start at `base`."""
    fields = entry.fields() if entry.is_mapping else {"path": entry}
    kinds = [kind for kind in _KINDS if kind in fields]
    if kinds != ["generator"] and entry.is_mapping and len(kinds) < 2:
        entry.fields((*_KINDS, *_READING, *GRID_KEYS))
    if len(kinds) != 1:
        entry.refuse(f"give exactly one of {', '.join(_KINDS)}; found {' and '.join(kinds) or 'none'}")
    (kind,) = kinds
    # Beside a generator, the seed is the graph's.
    own = {
        key: fields.pop(key) for key in GRID_KEYS if key in fields and (kind, key) != ("generator", "seed")
    }
    names = axis(fields.pop(kind))
    if kind == "generator":
        return [source for name in names for source in _generated(entry, name, fields)], own
    readings = list(grid(entry, {key: _reading(key, values) for key, values in fields.items()}))
    sources = []
    for name in names:
        pattern = name.text if kind == "path" else f"{kind}:{name.text}"
        with name.blamed():
            graphs = named_graphs(pattern, base)
        sources += [Source(shown, reading, graph) for shown, graph in graphs for reading in readings]
    return sources, own


def named_graphs(pattern: str, base: Path) -> list[tuple[str, str]]:
    """Each graph that `pattern` matches: its name in the rows, and what to load."""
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


def _reading(key: str, entry: Entry) -> list[Any]:
    if key == "largest_component":
        return [value.parse(_LARGEST.parse) for value in axis(entry)]
    values = axis(entry)
    for value in values:
        if key in READ_OPTIONS and not value.is_null:
            value.parse(lambda text: ReadOptions.parse({key: text}))
    return [None if value.is_null else value.text for value in values]


def _generated(entry: Entry, name: Entry, fields: Mapping[str, Entry]) -> Iterator[Source]:
    generator = name.text
    if generator not in GENERATORS:
        name.refuse(unknown_name("generator", generator, GENERATORS))
    axes = {key: [value.value for value in axis(values)] for key, values in sorted(fields.items())}
    for given in grid(entry, axes):
        with entry.blamed():
            params = GENERATORS[generator].resolve(given)
        shown = ", ".join(f"{key}={params.get(key, value)}" for key, value in given.items())
        yield Source(f"{generator}({shown})", params, generator=generator)
