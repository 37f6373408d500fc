"""Makes the best of some plans the first incumbent of an attempt, before its method runs.

Such a plan is a *start*. The checker judges each start, so no start can lead to a wrong answer or a false
proof. A start with a breach is repaired by the methods' own code, and the result is checked like any answer.
"""

from collections.abc import Callable, Sequence

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.attempt.incumbents import Incumbents
from mecs_tasks.checking.settings import Checking
from mecs_tasks.errors import InputError
from mecs_tasks.network import Mask, Network
from mecs_tasks.plans.breaches import examine
from mecs_tasks.system import clock

_REPAIR_SHARE = 1 / 3
"""The share of the time limit that all repairs together may take, so that most is left for the method."""


def start_masks(network: Network, start: Mask | Sequence[Mask] | None) -> list[Mask]:
    """Return the distinct masks in `start`, which is a mask, several or None, or raise `InputError`."""
    if start is None:
        return []
    masks = [np.array(mask) for mask in ([start] if len(start) and np.ndim(start[0]) == 0 else start)]
    if any(mask.dtype != np.bool_ or mask.shape != (network.edges,) for mask in masks):
        raise InputError(f"a plan needs True or False for each of the network's {network.edges:,} edges")
    return list({mask.tobytes(): mask for mask in masks}.values())


def begin_from(
    starts: Sequence[Mask],
    attempt: Attempt,
    incumbents: Incumbents,
    checking: Checking,
    tell: Callable[[str], None],
) -> None:
    """Offer each of the `starts` that is an answer, and then repair the others, and `tell` their breaches.

    A start that is an answer takes none of the method's time, so it counts however short the time limit is.
    """

    def adopt(kept: Mask) -> tuple[str, ...]:
        """Offer `kept` if the checker passes it, and return its breaches."""
        with clock.stopped():
            found = examine(attempt.problem, kept, checking)
        if not found.breaches and found.checked and attempt.offer(kept, found.distance_sum):
            attempt.start = attempt.kept
            incumbents.guarantee(attempt.kept, found.checked)
        return found.breaches

    broken = [(kept, breaches) for kept in starts if (breaches := adopt(kept))]
    for kept, breaches in broken:
        tell(notice := f"the start needs a repair: {'; '.join(breaches)}")
        attempt.record(phase="start", notice=notice)
        if attempt.closed or attempt.expired():
            continue
        with clock.warming_up():
            from mecs_tasks.methods.repairing import repair

        before = attempt.kept, attempt.cost, attempt.value
        with attempt.stage("repair", _REPAIR_SHARE / len(broken) * attempt.remaining):
            repair(attempt, kept)
        if attempt.estimated:  # a proof must not build on an answer that only a method's sample has measured
            repaired, attempt.estimated = attempt.kept, False
            attempt.kept, attempt.cost, attempt.value = before
            adopt(repaired)
        elif attempt.kept is not before[0]:
            attempt.start = attempt.kept
    attempt.record(phase="start")
