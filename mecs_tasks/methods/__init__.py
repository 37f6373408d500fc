"""The methods that solve a problem. `table` lists them, and `auto` is the default."""

from mecs_tasks.methods.table import DEFAULT_METHOD, DEFAULT_TIME_LIMIT, METHODS, Method

__all__ = ["DEFAULT_METHOD", "DEFAULT_TIME_LIMIT", "METHODS", "Method"]
