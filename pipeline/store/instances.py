"""Stores graphs in the table `instances` and reads them back, so that a dataset needs no input files.

A graph's hash covers only what an answer depends on. Other attributes, such as street names, can change while
the graph's tasks stay done. The graph is then stored again. Of the rows with one hash and name, only the
latest counts.
"""

import hashlib
import json
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from mecs_tasks.errors import InputError
from mecs_tasks.graphs import plain
from mecs_tasks.network import Column, Network
from pipeline.store.files.folder import Folder, Location
from pipeline.store.files.parquet import read_file
from pipeline.store.files.survey import SoundFile, steadily, survey
from pipeline.store.roles import ROLES, graph_columns

Key = tuple[str, str]
"""A graph's hash and its name."""


class RowPlace(NamedTuple):
    """Where a row lies: its run, its file, and its number in that file.

    The places of later runs sort last. A row that names no run sorts first.
    """

    run_id: str
    file: str
    row: int


def load_instance(location: Location, graph_hash: str, name: str | None = None) -> Network:
    """Return the latest stored graph with this hash. One that was stored under `name` is preferred."""
    folder = Folder.existing(location)

    def find() -> Network:
        places = latest_places(folder, survey(folder, "instances").files)
        found = [(key[1] == name, place) for key, place in places.items() if key[0] == graph_hash]
        if not found:
            raise InputError(
                f"{folder.location} lacks the graph {graph_hash}; running its sweep stores it again"
            )
        _, place = max(found)
        parts = (rows.slice(at, 1) for rows in read_file(folder, place.file) for at in range(len(rows)))
        return to_network(next(islice(parts, place.row, None)).to_pylist()[0])

    return steadily(find)


def latest_places(folder: Folder, files: Sequence[SoundFile]) -> dict[Key, RowPlace]:
    """Return the place of the latest row of each hash and name in the `files`."""
    return {key: place for place, key, _ in sorted(_scan(folder, files))}


def stored_digests(folder: Folder, files: Sequence[SoundFile]) -> dict[Key, bytes]:
    """Return the `attributes_digest` of the latest row of each hash and name in the `files`."""
    found = ((place, key, attributes_digest(row)) for place, key, row in _scan(folder, files, "attributes"))
    return {key: digest for _, key, digest in sorted(found)}


def attributes_digest(row: dict[str, Any]) -> bytes:
    """Return a short digest of a row's attributes, by which a run tells whether to store the graph again."""
    return hashlib.blake2b((row["attributes"] or "").encode(), digest_size=16).digest()


def _scan(
    folder: Folder, files: Sequence[SoundFile], *columns: str
) -> Iterator[tuple[RowPlace, Key, dict[str, Any]]]:
    """Yield the place and the key of each row in the `files`, and the row with these further `columns`."""
    for file in files:
        parts = read_file(folder, file.name, ["graph_hash", "instance", "run_id", *columns])
        for number, row in enumerate(row for rows in parts for row in rows.to_pylist()):
            yield RowPlace(row["run_id"] or "", file.name, number), (row["graph_hash"], row["instance"]), row


def instance_row(network: Network, **origin: str | None) -> dict[str, Any]:
    """Return the row that stores `network`. `origin` has `instance`, `generator` and `generator_params`."""
    attributes: dict[str, Any] = {
        "graph": dict(network.graph_attributes),
        "nodes": {key: list(column) for key, column in network.node_attributes.items()},
        "edges": {key: list(column) for key, column in network.edge_attributes.items()},
        "integer_labels": all(type(label) is int for label in network.labels),
    }
    if network.end_names != Network.end_names:
        attributes["end_names"] = network.end_names
    return {
        **origin,
        **graph_columns(network),
        **{values: (c := getattr(network, role)) and c.values for role, (_, values) in ROLES.items()},
        "notices": list(network.notices),
        "labels": [str(label) for label in network.labels],
        "sources": np.ascontiguousarray(network.ends[:, 0]),
        "targets": np.ascontiguousarray(network.ends[:, 1]),
        "lengths": network.lengths,
        "attributes": json.dumps(attributes, default=plain),
    }


def to_network(row: dict[str, Any]) -> Network:
    """Return the graph that `row` stores."""
    attributes = json.loads(row["attributes"])
    roles: dict[str, Any] = {
        role: Column(row[name], row[values])
        for role, (name, values) in ROLES.items()
        if row[name] is not None
    }
    return Network(
        labels=[int(label) for label in row["labels"]] if attributes["integer_labels"] else row["labels"],
        ends=np.column_stack([row["sources"], row["targets"]]),
        lengths=row["lengths"],
        weight=row["weight"],
        name=row["instance"],
        notices=tuple(row["notices"]),
        node_attributes=attributes["nodes"],
        edge_attributes=attributes["edges"],
        graph_attributes=attributes["graph"],
        end_names=tuple(attributes.get("end_names", Network.end_names)),
        directed=bool(row["directed"]),
        **roles,
    )
