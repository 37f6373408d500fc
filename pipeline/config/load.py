"""Reads a whole config into a `Sweep`, and refuses every mistake in it before anything starts."""

import logging
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from mecs_tasks.errors import InputError
from mecs_tasks.graphs import decode_text
from mecs_tasks.parameters import Parameter
from pipeline.config.axes import unzip
from pipeline.config.cluster import read_cluster
from pipeline.config.document import Entry, parse_document
from pipeline.config.instances import GRID_KEYS, graph_sources, read_instance, with_options
from pipeline.config.objects import Objects
from pipeline.config.source import INSTANCE_KEYS, Source
from pipeline.config.specs import read_specs
from pipeline.config.sweep import DEFAULT_GRACE, Cluster, Sweep, TaskGrid, TaskSpec
from pipeline.config.units import parse_duration

Config = str | os.PathLike[str] | Mapping[str, Any]
_AXES = ("instances", *INSTANCE_KEYS, *GRID_KEYS)
_KEYS = ("name", "output", *_AXES, "zip", "grace", "cluster", "improve")
_IMPROVE = Parameter("improve", bool, False, "spend the rest of the time budget on the open problems")
_LARGEST_FILE = 2**24
"""A larger file is not read as a config. It is more likely a graph that was named by mistake."""


def load_sweep(config: Config, instances: Any = ()) -> Sweep:
    """Return the sweep that `config` describes, or raise an `InputError` that names the line at fault.

    `config` is the path of a YAML file, or a mapping of the same shape. `instances` are graphs to add to the
    config's own.
    """
    objects = Objects()
    if isinstance(config, Mapping):
        file, text = None, objects.text(config)
        document = replace(parse_document(text, "config"), lines=False)
    else:
        file = Path(os.path.abspath(os.path.expanduser(config)))
        text = _read_text(file, os.fspath(config))
        document = parse_document(text, os.fspath(config))
    added = tuple(map(_pattern, objects.graphs(instances)))
    document = replace(document, held=objects.held)
    base = file.parent if file else Path.cwd()
    try:
        fields = {key: entry for key, entry in document.fields(_KEYS).items() if not entry.is_null}
        name = fields["name"].text if "name" in fields else file.stem if file else "sweep"
        output = fields["output"].text if "output" in fields else f"results/{name}"
        grace = (
            fields["grace"].parse(partial(parse_duration, "grace")) if "grace" in fields else DEFAULT_GRACE
        )
        cluster = read_cluster(fields["cluster"], base) if "cluster" in fields else Cluster()
        improve = "improve" in fields and fields["improve"].parse(_IMPROVE.parse)
        grids = tuple(grid for step in _steps(document, fields) for grid in _grids(step, base, added))
    except RecursionError:
        raise InputError(f"{document.origin}: an alias refers to itself; write the values out") from None
    if not grids:
        document.refuse("there is no instance; add such as 'instances: [{builtin: karate}]'")
    if "://" not in output:
        output = os.path.normpath(base / os.path.expanduser(output.replace("\\", "/")))
    return Sweep(name, output, grids, cluster, grace, str(file) if file else None, text, added, improve)


def load_cluster(config: str | os.PathLike[str]) -> Cluster:
    """Return the cluster that the file `config` names. Its other keys are not read, so no graph is needed."""
    file, shown = Path(os.path.abspath(os.path.expanduser(config))), os.fspath(config)
    entry = parse_document(_read_text(file, shown), shown).fields(_KEYS).get("cluster")
    return Cluster() if entry is None or entry.is_null else read_cluster(entry, file.parent)


def _pattern(instance: object) -> str:
    if not isinstance(instance, str | os.PathLike):
        raise InputError(f"instances: found {instance!r}; give graphs, and put any options in the config")
    return os.fspath(instance)


def _steps(document: Entry, fields: dict[str, Entry]) -> list[Entry]:
    """Return one copy of the config for each position in the lists under its top-level key `zip`."""
    steps = unzip(document.with_fields(fields))
    for group in fields["zip"].items() if "zip" in fields else ():
        group.fields(_AXES)  # This refuses a key that cannot be zipped.
    return steps


def _grids(document: Entry, base: Path, added: Sequence[str]) -> Iterator[TaskGrid]:
    """Yield a grid of tasks for each entry of `instances`, and for each pattern that was `added`."""
    fields = {key: entry for key, entry in document.fields().items() if not entry.is_null}
    items = fields["instances"].items() if "instances" in fields else []
    entries = [entry for item in items for entry in unzip(item)]
    usual = read_specs(document, fields, base) if "bounds" in fields else None
    for entry in entries:
        sources, own = read_instance(entry, base, fields)
        yield _grid(entry, sources, usual if usual and not own else read_specs(document, fields | own, base))
    for pattern in added:
        sources = with_options(graph_sources(pattern, Path.cwd(), document.held), document, base, fields, {})
        yield _grid(document, sources, usual or read_specs(document, fields, base))


def _grid(entry: Entry, sources: list[Source], specs: tuple[TaskSpec, ...]) -> TaskGrid:
    if any(spec.objective == "cost" for spec in specs) and not all(s.options.get("cost") for s in sources):
        entry.refuse("the objective is cost, but no cost is named; add such as 'cost: price'")
    return TaskGrid(tuple(sources), specs)


def _read_text(file: Path, shown: str) -> str:
    try:
        with file.open("rb") as stream:
            data = stream.read(_LARGEST_FILE + 1)
    except OSError as error:
        raise InputError(f"{shown}: {error.strerror}; give the path of a YAML config") from None
    if len(data) > _LARGEST_FILE:
        raise InputError(f"{shown} is too large for a config; name many graphs with a glob")
    text, notice = decode_text(data, shown)
    if notice:
        logging.getLogger("mecs").warning("%s is not UTF-8, and was read as Windows-1252", shown)
    return text
