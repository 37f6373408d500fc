"""The way in which a run can fail although its input was sound."""


class RunError(Exception):
    """The cluster or the storage let a run down. The message says what happened and what to do."""
