"""One run of a method: its time, its progress, and the answers that it offers."""

from mecs_tasks.attempt.attempt import Attempt

__all__ = ["Attempt"]
