"""How a run stands, and how it ended."""

from collections import Counter
from dataclasses import dataclass, field

from pipeline.plan.task import FAILURES


@dataclass
class Tally:
    """The sweep's `tasks` by status: those that this run `ran`, and those `reused` from earlier runs.

    `outcome` is `running`, then `finished`, `budget`, `interrupted` or `failed`. `unfinished` counts the
    pending tasks whose last checked answer was stored because the run ended while they ran. `warning` says
    so if some tasks have a time limit that cannot fit in the run's budget.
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

    @property
    def statuses(self) -> Counter[str]:
        return self.reused + self.ran

    @property
    def failed(self) -> int:
        return sum(self.reused[status] + self.ran[status] for status in FAILURES)

    @property
    def pending(self) -> int | None:
        """None until every instance has been read."""
        return None if self.tasks is None else self.tasks - self.reused.total() - self.ran.total()
