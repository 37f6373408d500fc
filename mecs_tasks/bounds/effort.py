"""Work counted in steps, so that a run that ends in a proof does not depend on the machine's speed."""

from mecs_tasks.attempt import Attempt

WORK_PER_CALL = 10_000_000


class Effort:
    """A unit of `work` takes about two nanoseconds. `nodes` counts those of all trees of branches."""

    def __init__(self, attempt: Attempt) -> None:
        self.attempt = attempt
        self.work = self.nodes = 0

    def spend(self, work: int) -> None:
        """Count `work` and the call around it; raise `OutOfTime` if that was the last."""
        self.work += work + 20_000
        self.attempt.check_time()
