"""The error that a run raises when it fails through no fault of its input."""


class RunError(Exception):
    """The cluster or the storage failed during a run.

    The message says what happened and what to do. The tasks that had finished are stored as far as the
    storage allowed, and running the same sweep again goes on from there. Bad input raises
    `mecs_tasks.InputError` instead. A single task that fails raises nothing: its row says what went wrong.

    Example:
        >>> from pipeline import RunError, run_sweep
        >>> config = {
        ...     "instances": ["builtin:petersen"],
        ...     "bounds": {"stretch": 1.2},
        ...     "methods": [{"name": "greedy-removal", "evaluator": "igraph"}],
        ... }
        >>> try:
        ...     print(run_sweep(config, output="results").outcome)
        ... except RunError as error:
        ...     print(f"try again later: {error}")
        finished
    """
