"""The counts that tell how far a run has come. `run_sweep` shows them while it runs, and returns them."""

from collections import Counter
from dataclasses import dataclass, field

from pipeline.plan.task import FAILURES


@dataclass
class Improvement:
    """What a run has gained on the open problems of its dataset.

    Attributes:
        problems: How many problems were open when improving began, without those that were left alone.
        gap_before: Their mean gap at that time. A problem with no answer has a gap of 1.
        gap: Their mean gap now.
        open: How many of them are still open, and have not been left alone since.
        proven: How many of them have been proven.
        slices: How many improving tasks have been started.
        failed: How many of those tasks ended as `out_of_memory` or `error`.
        left_alone: The unproven problems that get no time, counted by the reason.
    """

    problems: int
    gap_before: float
    gap: float
    open: int
    proven: int = 0
    slices: int = 0
    failed: int = 0
    left_alone: Counter[str] = field(default_factory=Counter)


@dataclass
class Tally:
    """The progress of one run of a sweep, or its result.

    Attributes:
        sweep: The sweep's name.
        output: The dataset's folder or URL.
        run_id: The id that this run's rows carry.
        outcome: At first "running", and then "finished", "budget", "interrupted" or "failed".
        instances: How many instances the run has begun to read.
        tasks: How many tasks the sweep has, or None until every instance has been read.
        reused: The tasks that earlier runs finished, counted by status.
        ran: The tasks that this run finished, counted by status.
        workers: How many tasks the cluster can run at once, or None if no cluster has been started.
        unfinished: How many tasks had an answer to store when the end of the run stopped them. Every
            stopped task counts as pending, with or without an answer.
        warning: Says that the time budget is too short for some tasks, and is otherwise empty.
        improvement: What improving has gained, or None if the run has not begun to improve. The other
            attributes count only the sweep's own tasks.
    """

    sweep: str
    output: str
    run_id: str
    outcome: str = "running"
    instances: int = 0
    tasks: int | None = None
    reused: Counter[str] = field(default_factory=Counter)
    ran: Counter[str] = field(default_factory=Counter)
    workers: int | None = None
    unfinished: int = 0
    warning: str = ""
    improvement: Improvement | None = None

    @property
    def statuses(self) -> Counter[str]:
        """The finished tasks of this run and of earlier ones, counted by status."""
        return self.reused + self.ran

    @property
    def failed(self) -> int:
        """How many tasks ended as `timeout`, `out_of_memory` or `error`, in this run or an earlier one."""
        return sum(self.reused[status] + self.ran[status] for status in FAILURES)

    @property
    def pending(self) -> int | None:
        """How many tasks have not finished, or None until every instance has been read."""
        return None if self.tasks is None else self.tasks - self.reused.total() - self.ran.total()
