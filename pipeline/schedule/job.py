"""Describes a nightly job in terms that suit every scheduler: its name, command, time and deadline."""

import os
import re
import sys
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path, PurePath

from mecs_tasks.errors import InputError

MECS = (sys.executable, "-P", "-m", "pipeline")
"""The command that starts this installation's `mecs`, whatever is on PATH or in the working folder."""
STOP_SECONDS = 120
"""How long a sweep may take to store its rows, once its time budget is used up or it is told to stop."""
STEP_SECONDS = 600
"""How long the comparison may take. The report may take as long again."""
_LONGEST_NAME = 52
"""Kubernetes allows the name of a CronJob this many characters."""
_SPARE_STOPS = 5
"""A deadline adds this many `STOP_SECONDS`: 1 for the sweep's overrun, 3 to stop the steps, and 1 spare."""


@dataclass(frozen=True)
class Job:
    """A job that runs the sweep of `config` every day at `hour`:`minute`, for at most `budget` seconds.

    `program` is the command that starts `mecs`, and `options` are further arguments of `mecs nightly`. `logs`
    is the folder for the logs. With no `timezone`, the scheduler's own applies.
    """

    name: str
    program: tuple[str, ...]
    config: PurePath
    logs: PurePath
    hour: int
    minute: int
    budget: int
    options: tuple[str, ...] = ()
    timezone: str | None = None
    environment: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for word in (*self.command, *self.environment.values()):
            if re.search(r"[\x00-\x1f\x7f\ud800-\udfff]", word):
                raise InputError(f"{word!r} has a character that no scheduler's file can hold; rename it")

    @property
    def command(self) -> list[str]:
        limits = ["--budget", _duration(self.budget), "--logs", str(self.logs)]
        return [*self.program, "nightly", str(self.config), *limits, *self.options]

    @property
    def deadline(self) -> int:
        """The seconds after which the scheduler may kill the job. A healthy job ends before then."""
        return self.budget + 2 * STEP_SECONDS + _SPARE_STOPS * STOP_SECONDS


def slug(sweep: str) -> str:
    """Return a name for the job of this `sweep` that systemd, Kubernetes and Slurm all accept.

    If the sweep's name has to be changed for that, a checksum is added so that different sweeps stay apart.
    """
    name = "-".join(["mecs", *re.findall(r"[a-z0-9]+", sweep.lower())])
    if name == f"mecs-{sweep}" and len(name) <= _LONGEST_NAME:
        return name
    return f"{name[: _LONGEST_NAME - 7].rstrip('-')}-{zlib.crc32(ascii(sweep).encode()) % 2**24:06x}"


def default_logs(config: str, output: str) -> Path:
    """Return the folder for logs. It lies in the dataset, or beside the config if the dataset is a URL."""
    folder = os.path.dirname(config) if "://" in output else output
    return Path(os.path.abspath(os.path.expanduser(folder)), "logs")


def parse_time_of_day(text: str) -> tuple[int, int]:
    """Return the hour and the minute in a text such as 02:30."""
    match = re.fullmatch(r"([01]?[0-9]|2[0-3]):([0-5][0-9])", text.strip())
    if not match:
        raise InputError(f"--at is {text!r}; give a time from 00:00 to 23:59, such as 02:30")
    return int(match[1]), int(match[2])


def _duration(seconds: int) -> str:
    """Return `seconds` in the largest unit that gives a whole number, as in 6h or 90m."""
    size, unit = next(pair for pair in ((3600, "h"), (60, "m"), (1, "s")) if seconds % pair[0] == 0)
    return f"{seconds // size}{unit}"
