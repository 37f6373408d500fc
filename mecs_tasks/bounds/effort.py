"""The work that a proof has done, and the time and memory that it may still use.

Work is counted in steps instead of seconds, so a run that ends in a proof takes the same course on every
machine. The state of a proof holds no `Effort`. Each function that works on the state is handed one.
"""

import math

from mecs_tasks.attempt import Attempt

WORK_PER_CALL = 10_000_000
"""A kernel returns to Python after about this much work, some 20 ms, so that the time limit is noticed."""
_CALL_OVERHEAD = 20_000
"""The work that is counted for the Python around each call of a kernel. It matters on small graphs."""
_COPIES_OF_POOL = 6
"""A pool may fill a sixth of the spare memory, because it is copied in each round and at each branch."""
_STACK_SHARE = 0.5
"""The share of the spare memory that open branches may fill. The rest is for the node at hand and for local
search."""


class Effort:
    """Counts work, and looks at the attempt's clock each time that work is added.

    A unit of `work` takes about two nanoseconds. `nodes` counts the nodes of all trees of branches.
    `pool_bytes` and `stack_bytes` are the memory that one pool of cuts, and all open branches, may fill.
    """

    def __init__(self, attempt: Attempt) -> None:
        self.attempt = attempt
        self.work = self.nodes = 0
        self.pool_bytes = self.stack_bytes = math.inf

    def spend(self, work: int) -> None:
        """Count the `work` of one call of a kernel. Raise `OutOfTime` if time is up."""
        self.work += work + _CALL_OVERHEAD
        self.attempt.check_time()

    def allot_pool(self) -> None:
        """Set `pool_bytes` from the memory that is free now."""
        self.pool_bytes = self.attempt.spare_memory() / _COPIES_OF_POOL

    def allot_stack(self) -> None:
        """Set `stack_bytes` from the memory that is free now."""
        self.stack_bytes = self.attempt.spare_memory() * _STACK_SHARE
