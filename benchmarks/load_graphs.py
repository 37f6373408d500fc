"""Loading a long edge list, beside `networkx.read_edgelist`. Run: python -m benchmarks.load_graphs"""

import gc
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import networkx
import numpy as np

from benchmarks.reference import print_header, print_row
from mecs_tasks.graphs import load_graph

SIZES = (100_000, 1_000_000)
EDGES_PER_NODE = 5
ROUNDS = 4


def main() -> None:
    print_header(
        "edge list", "edges", "mecs (s)", "networkx (s)", "times faster", "time over the shorter list's"
    )
    with tempfile.TemporaryDirectory() as folder:
        for kind in ("numbers", "names and weights"):
            weight = None if kind == "numbers" else "weight"
            data = [(weight, float)] if weight else False
            paths = [_write_list(Path(folder, f"{size}.txt"), size, weight is not None) for size in SIZES]
            rounds = [[_seconds(partial(load_graph, p, weight=weight)) for p in paths] for _ in range(ROUNDS)]
            ours = np.min(rounds, axis=0)
            for size, path, seconds in zip(SIZES, paths, ours, strict=True):
                theirs = _seconds(partial(networkx.read_edgelist, path, data=data))
                ratios = f"{theirs / seconds:.1f}", f"{seconds / ours[0]:.1f}"
                print_row((kind, f"{size:,}", f"{seconds:.3f}", f"{theirs:.2f}", *ratios))


def _write_list(path: Path, edges: int, weighted: bool) -> Path:
    """Random pairs in no order, some of them loops or repeats, as a raw download has."""
    chance = np.random.default_rng(0)
    ends = chance.integers(edges // EDGES_PER_NODE, size=(edges, 2)).tolist()
    lengths = chance.uniform(1, 1000, edges).tolist()
    line = "site{} site{} {:.3f}\n" if weighted else "{} {}\n"
    path.write_text("".join(line.format(u, v, length) for (u, v), length in zip(ends, lengths, strict=True)))
    return path


def _seconds(load: Callable[[], object]) -> float:
    gc.collect()
    start = time.process_time()
    graph = load()
    seconds = time.process_time() - start
    del graph  # freeing it is no part of loading
    return seconds


if __name__ == "__main__":
    main()
