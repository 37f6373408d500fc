"""The files that a dataset consists of, and those that it was made from."""

import os

from pipeline.store.folder import Folder
from pipeline.store.schema import table_folders
from pipeline.store.views import read_views

_NAMED = """
    SELECT DISTINCT coalesce(config_file, ''), instance
    FROM runs JOIN (SELECT DISTINCT run_id, instance FROM stored_results) USING (run_id)
"""
_LISTED = "SELECT DISTINCT unnest(inputs) FROM stored_manifests ORDER BY ALL"


def dataset_inputs(location: str) -> dict[str, list[str]]:
    """What a command that reads the dataset must not write over. A graph's name starts at its config."""
    named, listed = read_views(
        Folder.existing(location),
        lambda connection, _: [connection.sql(q).fetchall() for q in (_NAMED, _LISTED)],
    )
    graphs = {
        name if "://" in name else os.path.join(os.path.dirname(config), name) for config, name in named
    }
    return {
        "the dataset's table": table_folders(location),
        "the sweep's config": sorted({config for config, _ in named}),
        "the sweep's graph": sorted(graph for graph in graphs if "://" in graph or os.path.exists(graph)),
        "the sweep's input": [file for (file,) in listed],
    }
