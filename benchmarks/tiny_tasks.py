"""The sweep of the pipeline's benchmarks: tasks so small that what is measured is the pipeline itself."""

from typing import Any


def tiny_tasks(graphs: int, bounds: int, output: object) -> dict[str, Any]:
    """The config of `graphs` x `bounds` tasks, each greedy-removal on a graph of 10 nodes and 20 edges."""
    return {
        "name": "tiny",
        "output": str(output),
        "instances": [{"generator": "erdos_renyi", "nodes": 10, "edges": 20, "seed": {"range": [0, graphs]}}],
        "bounds": {"increment": [(step + 1) / 100 for step in range(bounds)]},
        "methods": ["greedy-removal"],
    }
