"""Have a release write the dataset that later releases are held to, and say what it reads there.

    cd tests/promises/FOLDER && PYTHONPATH=CHECKOUT python -P ../record.py

FOLDER holds `sweep.yaml` and its graphs. `v0_1` was written by commit ea83bf4 and `v0_2` by commit 56ec326.
Neither is ever written again.
"""

import gzip
import json
import socket
from dataclasses import replace
from pathlib import Path

from pipeline import run_sweep
from pipeline.config.load import load_sweep
from pipeline.store.views import VIEWS, query


def portable_source(source):
    paths = {key: source.options[key] for key in source.paths}
    return replace(source, graph=source.graph and source.name, paths=paths)


def portable_sweep():
    """The sweep with relative paths, so that no row names a folder of the machine."""
    sweep = load_sweep("sweep.yaml")
    grids = [replace(grid, sources=tuple(map(portable_source, grid.sources))) for grid in sweep.grids]
    return replace(sweep, grids=tuple(grids), file="sweep.yaml", output="dataset")


def main():
    """Two runs leave replaced rows, a file that cannot be read, and a failure that was withdrawn."""
    socket.gethostname = lambda: "example"
    stray = Path("graphs/stray.gml")
    stray.write_text("graph [")
    run_sweep(portable_sweep())
    stray.unlink()
    run_sweep(portable_sweep(), fresh=True, budget="1h")
    views = {view: query("dataset", f"FROM {view}").to_pylist() for view in VIEWS}
    Path("views.json.gz").write_bytes(gzip.compress(json.dumps(views, default=str).encode()))


if __name__ == "__main__":
    main()
