"""Have a release write the dataset that later releases are held to, and say what it reads there.

    cd tests/promises/FOLDER && PYTHONPATH=CHECKOUT python -P ../record.py

FOLDER holds `sweep.yaml` and its graphs. `v0_1` was written by commit ea83bf4, and is never written again.
"""

import gzip
import json
import socket
from dataclasses import replace
from pathlib import Path

from pipeline import run_sweep
from pipeline.config.load import load_sweep
from pipeline.store.views import query

VIEWS = ("results", "attempts", "best", "instances", "runs")


def portable_sweep():
    """The sweep with relative paths, so that no row names a folder of the machine."""
    sweep = load_sweep("sweep.yaml")
    grids = [
        replace(grid, sources=tuple(replace(one, graph=one.graph and one.name) for one in grid.sources))
        for grid in sweep.grids
    ]
    return replace(sweep, grids=tuple(grids), file="sweep.yaml", output="dataset")


def main():
    """Two runs leave replaced rows, a file that cannot be read, and a failure that was withdrawn."""
    socket.gethostname = lambda: "example"
    stray = Path("graphs/stray.gml")
    stray.write_text("graph [")
    run_sweep(portable_sweep())
    stray.unlink()
    run_sweep(portable_sweep(), fresh=True)
    views = {view: query("dataset", f"FROM {view}").to_pylist() for view in VIEWS}
    Path("views.json.gz").write_bytes(gzip.compress(json.dumps(views, default=str).encode()))


if __name__ == "__main__":
    main()
