"""The plain data that a validated config becomes: a `Sweep`, its grids of tasks, and its cluster."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from mecs_tasks.checking.settings import Checking
from mecs_tasks.methods import METHODS, Method
from mecs_tasks.methods.plugins.finding import Plugin
from mecs_tasks.network import Mask
from mecs_tasks.problem.limit import Bound
from pipeline.config.source import Source

DEFAULT_GRACE = 5.0
"""The seconds that a task may overrun before it is killed, which lets a method finish its last step."""


@dataclass(frozen=True, eq=False)
class HeadStart:
    """What a task begins with, beyond its problem and its method. It travels with the task to its worker.

    - `starts` are first answers, and `enough` is a value at which to stop, as for `solve_problem`.
    - `state_of` is the id of a problem. The task resumes the state that the dataset holds for that problem
      when the task begins, if there is one.
    - `saves_state` is false for a task that only searches, whose state is not worth storing.
    - `deadline` is in seconds from when a worker takes up the task. Unlike the time limit, it includes
      starting a child, measuring the graph and loading the method.
    - `columns` go into the task's row, such as `task_id`, `improving` and `started_from`.
    """

    starts: tuple[Mask, ...] = field(default=(), repr=False)
    enough: float | None = None
    state_of: str | None = None
    saves_state: bool = True
    deadline: float = math.inf
    columns: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class TaskSpec:
    """Everything about a task except its instance: the limit, the method and the settings.

    If `objective` is None, the graph's columns decide it. For a user's own method, `plugin` describes that
    method as it was when the config was read.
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
    head_start: HeadStart | None = None

    @property
    def entry(self) -> Method:
        """The description of the method, from the table of methods or from the plug-in."""
        return self.plugin or METHODS[self.method]

    @property
    def measuring(self) -> tuple[str, float]:
        """The kind of check and its allowed seconds. Tasks that agree in both measure an input alike."""
        return self.check, Checking(time_limit=self.time_limit).allowance


@dataclass(frozen=True)
class TaskGrid:
    """A block of tasks: each of the `specs` is run on each of the `sources`."""

    sources: tuple[Source, ...]
    specs: tuple[TaskSpec, ...]


@dataclass(frozen=True)
class Cluster:
    """Where tasks run: on a running `scheduler`, in `jobs` Slurm jobs, or else in local `workers`.

    `workers` is how many tasks run at once. `wait` is how many seconds a run goes on without a worker, or
    tries to reach the scheduler.
    """

    workers: int | None = None
    scheduler: str | None = None
    slurm: Mapping[str, Any] | None = None
    jobs: int = 1
    wait: float | None = None


@dataclass(frozen=True)
class Sweep:
    """A validated config.

    `output` is the dataset's folder or URL. `grace` is how many seconds a task may overrun its time limit,
    beyond a tenth of that limit. `file` and `text` are the config's path and content. `added` lists the
    graphs and patterns that were given beside the config, as with `--instance`. If `improve` is true, a run
    spends the rest of its time budget on the open problems.
    """

    name: str
    output: str
    grids: tuple[TaskGrid, ...] = field(repr=False)
    cluster: Cluster = Cluster()
    grace: float = DEFAULT_GRACE
    file: str | None = None
    text: str = field(default="", repr=False)
    added: tuple[str, ...] = field(default=(), repr=False)
    improve: bool = False

    @property
    def plugins(self) -> tuple[Plugin, ...]:
        """The users' own methods that the sweep runs, each once."""
        shared = {id(grid.specs): grid.specs for grid in self.grids}.values()
        return tuple({spec.method: spec.plugin for specs in shared for spec in specs if spec.plugin}.values())

    @property
    def inputs(self) -> dict[str, list[str | None]]:
        """The files that the sweep reads, under the words by which a message calls them."""
        files = {"the config": [self.file]}
        for source in (source for grid in self.grids for source in grid.sources):
            for role, file in source.inputs.items():
                files.setdefault(role, []).append(file)
        return files
