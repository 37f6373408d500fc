"""An exception that ends a task, as the columns of its row."""

import os
import traceback
from typing import Any

from mecs_tasks.errors import CheckFailed, InputError


def failure_columns(error: Exception) -> dict[str, Any]:
    if isinstance(error, MemoryError):
        return {"status": "out_of_memory", "message": "the system refused more memory"}
    if isinstance(error, CheckFailed):
        message = f"the checker rejected the answer: {error}"
        bounds = dict.fromkeys(("lower_bound", "apl_lower_bound", "gap"))
        return {"status": "error", "message": message} | bounds
    return {"status": "error", "message": str(error) if isinstance(error, InputError) else _describe(error)}


def _describe(error: Exception) -> str:
    """With the line that raised it; and if that is in a library, the last line before that is not."""
    frames = traceback.extract_tb(error.__traceback__)
    outside = [f for f in frames if "-packages" not in f.filename and not f.filename.startswith("<")][-1:]
    places = dict.fromkeys(f"{os.path.basename(f.filename)}, line {f.lineno}" for f in [frames[-1], *outside])
    return f"{type(error).__name__}: {str(error)[:2000]} ({', from '.join(places)})"
