"""What a config comes to once it is validated and its grids are spelt out."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from mecs_tasks.checking.settings import Checking
from mecs_tasks.methods import METHODS, Method
from mecs_tasks.methods.plugins.finding import Plugin
from mecs_tasks.problem.limit import Bound
from pipeline.config.source import Source

DEFAULT_GRACE = 5.0


@dataclass(frozen=True, slots=True)
class TaskSpec:
    """A task, but for its instance. With no `objective`, the graph decides.

    The `plugin` describes a user's method as it was when the config was read.
    """

    bound: Bound
    objective: str | None
    method: str
    params: Mapping[str, Any]
    seed: int
    time_limit: float
    memory_limit: int | None = None
    max_nodes: int | None = None
    check: str = "auto"
    threads: int = 1
    plugin: Plugin | None = None

    @property
    def entry(self) -> Method:
        return self.plugin or METHODS[self.method]

    @property
    def measuring(self) -> tuple[str, float]:
        """Tasks on one input that agree in this can share its measure."""
        return self.check, Checking(time_limit=self.time_limit).allowance


@dataclass(frozen=True)
class TaskGrid:
    """Every one of the `specs`, for every one of the `sources`."""

    sources: tuple[Source, ...]
    specs: tuple[TaskSpec, ...]


@dataclass(frozen=True)
class Cluster:
    """A running `scheduler`, or `jobs` Slurm jobs, or else so many local `workers`.

    `wait` is how many seconds a run goes on without a worker or a word from the scheduler.
    """

    workers: int | None = None
    scheduler: str | None = None
    slurm: Mapping[str, Any] | None = None
    jobs: int = 1
    wait: float | None = None


@dataclass(frozen=True)
class Sweep:
    """`grace` is how many seconds a task may overrun its time limit, beyond a tenth of that limit.

    `added` are the graphs and patterns that were given beside the config.
    """

    name: str
    output: str
    grids: tuple[TaskGrid, ...] = field(repr=False)
    cluster: Cluster = Cluster()
    grace: float = DEFAULT_GRACE
    file: str | None = None
    text: str = field(default="", repr=False)
    added: tuple[str, ...] = field(default=(), repr=False)

    @property
    def plugins(self) -> tuple[Plugin, ...]:
        shared = {id(grid.specs): grid.specs for grid in self.grids}.values()
        return tuple({spec.method: spec.plugin for specs in shared for spec in specs if spec.plugin}.values())

    @property
    def inputs(self) -> dict[str, list[str | None]]:
        """The config, and the `inputs` of every source."""
        files = {"the config": [self.file]}
        for source in (source for grid in self.grids for source in grid.sources):
            for role, file in source.inputs.items():
                files.setdefault(role, []).append(file)
        return files
