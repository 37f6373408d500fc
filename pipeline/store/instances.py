"""The `instances` table: each graph once, by content, so that a dataset stands alone."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow.compute as pc

from mecs_tasks.errors import InputError
from mecs_tasks.graphs import plain
from mecs_tasks.network import Network
from pipeline.store.folder import Folder, Location
from pipeline.store.parquet import read_file
from pipeline.store.survey import SoundFile, steadily, survey


def load_instance(location: Location, graph_hash: str) -> Network:
    """The stored graph with that hash, with its labels, attributes and notices."""
    folder = Folder.existing(location)

    def find() -> Network:
        for file in survey(folder, "instances").files:
            if graph_hash in stored_hashes(folder, [file]):
                for rows in read_file(folder, file.name):
                    if len(match := rows.filter(pc.field("graph_hash") == graph_hash)):
                        return to_network(match.to_pylist()[0])
        raise InputError(f"{folder.location} lacks the graph {graph_hash}; running its sweep stores it again")

    return steadily(find)


def stored_hashes(folder: Folder, files: list[SoundFile]) -> Iterator[str]:
    for file in files:
        for rows in read_file(folder, file.name, ["graph_hash"]):
            yield from rows["graph_hash"].to_pylist()


def instance_row(network: Network, **origin: str | None) -> dict[str, Any]:
    """`origin` gives the columns instance, generator and generator_params."""
    attributes = {
        "graph": dict(network.graph_attributes),
        "nodes": {key: list(column) for key, column in network.node_attributes.items()},
        "edges": {key: list(column) for key, column in network.edge_attributes.items()},
        "integer_labels": all(type(label) is int for label in network.labels),
    }
    return {
        **origin,
        "graph_hash": network.graph_hash,
        "nodes": network.nodes,
        "edges": network.edges,
        "weight": network.weight,
        "notices": list(network.notices),
        "labels": [str(label) for label in network.labels],
        "sources": np.ascontiguousarray(network.ends[:, 0]),
        "targets": np.ascontiguousarray(network.ends[:, 1]),
        "lengths": network.lengths,
        "attributes": json.dumps(attributes, default=plain),
    }


def to_network(row: dict[str, Any]) -> Network:
    attributes = json.loads(row["attributes"])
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
    )
