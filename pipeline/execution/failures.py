"""Turns an exception that ended a task in a child process into the status and message of the task's row."""

import os
import traceback
from typing import Any

from mecs_tasks.errors import CheckFailed, InputError

_LONGEST_MESSAGE = 2000
"""An exception's text is cut to this many characters, because it may quote a whole array."""


def failure_columns(error: Exception) -> dict[str, Any]:
    """Return the columns for a task that raised `error`.

    If the checker rejected the answer, the lower bounds and the gap are cleared, as the method is at fault.
    """
    if isinstance(error, MemoryError):
        return {"status": "out_of_memory", "message": "the system refused more memory"}
    if isinstance(error, CheckFailed):
        message = f"the checker rejected the answer: {error}"
        bounds = dict.fromkeys(("lower_bound", "apl_lower_bound", "gap"))
        return {"status": "error", "message": message} | bounds
    return {"status": "error", "message": str(error) if isinstance(error, InputError) else _describe(error)}


def _describe(error: Exception) -> str:
    """Return the type and text of an unexpected `error`, and the line that raised it.

    If that line is in an installed library, the last line outside the libraries is named too.
    """
    frames = traceback.extract_tb(error.__traceback__)
    outside = [f for f in frames if "-packages" not in f.filename and not f.filename.startswith("<")][-1:]
    places = dict.fromkeys(f"{os.path.basename(f.filename)}, line {f.lineno}" for f in [frames[-1], *outside])
    return f"{type(error).__name__}: {str(error)[:_LONGEST_MESSAGE]} ({', from '.join(places)})"
