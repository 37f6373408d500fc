"""Words the warning that a run's time budget is too short for its tasks.

A run gives at most one such warning. `misfit_warning` foresees the trouble from the tasks' time limits. If it
has nothing to say, and the run still finishes no task, `fruitless_warning` explains that afterwards.
"""

import math
from collections.abc import Mapping

_ADVICE = "give a longer budget or a shorter time_limit"


def misfit_warning(time_limits: Mapping[float, int], seconds: float) -> str:
    """Return a warning if tasks cannot use their whole time limit in a run with `seconds` for its tasks.

    `time_limits` counts the tasks that have each limit. The text is empty if all of them fit.
    """
    too_long = {limit: tasks for limit, tasks in time_limits.items() if limit > seconds}
    if not too_long:
        return ""
    tasks, longest = sum(too_long.values()), max(too_long)
    limit = "no time limit" if longest == math.inf else f"a time limit of {longest:g} s"
    if len(too_long) > 1:
        limit = f"time limits of {min(too_long):g} s or more"
    return (
        f"{tasks:,} {'task has' if tasks == 1 else 'tasks have'} {limit}, but the budget leaves only"
        f" {max(0, seconds):.0f} s for tasks. A task that needs longer can never finish, and stays pending;"
        f" {_ADVICE}"
    )


def fruitless_warning(planned: bool) -> str:
    """Return the warning for a run that finished no task. `planned` says that it had read every instance."""
    if not planned:
        return "the budget ended before the instances had been read, so no task began; give a longer budget"
    return (
        "the budget ended before any task had finished. Starting the workers and compiling take some of it"
        f" too; {_ADVICE}"
    )
