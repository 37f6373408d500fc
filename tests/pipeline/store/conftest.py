from pathlib import Path

import networkx
import pytest

from mecs_tasks import Bound, Problem, Solution
from mecs_tasks.graphs import load_graph
from mecs_tasks.verify import verify
from pipeline.config.source import Source
from pipeline.config.sweep import TaskSpec
from pipeline.plan.task import Instance, solution_columns, start_columns, task_columns
from pipeline.store.files.folder import Folder
from pipeline.store.files.parquet import new_name, write_file
from pipeline.store.instances import instance_row
from pipeline.store.runs import RunRecord
from pipeline.store.schema import SCHEMAS, to_table


class Dataset:
    """Honest rows about a cycle of four nodes, of which one edge is dropped."""

    def __init__(self, location):
        self.location, self.folder = location, Folder(location)
        self.folder.create()
        RunRecord(self.folder, sweep="test").end("finished")
        self.network = load_graph(networkx.cycle_graph(4))
        self.write([instance_row(self.network, instance="cycle")], "instances")

    def row(self, seed, run="1", **changes):
        problem = Problem.of(self.network, Bound.parse("stretch", 2))
        mask = self.network.ends.sum(axis=1) != 1
        answer = Solution(problem, "auto", {}, seed, "optimal", mask, 3, 3, verify(problem, mask, 3))
        spec = TaskSpec(problem.bound, None, "auto", {}, seed, 60)
        columns = task_columns(Instance.of(self.network, Source("cycle", {}), None), spec) | start_columns()
        return columns | solution_columns(answer, 60) | {"run_id": run} | changes

    def write(self, rows, table="results"):
        name = new_name(table, "part")
        write_file(self.folder, name, to_table(rows, SCHEMAS[table]))
        return Path(self.location) / name


@pytest.fixture
def dataset(tmp_path):
    return Dataset(tmp_path / "data")


@pytest.fixture
def dataset_at():
    return Dataset
