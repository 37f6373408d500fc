"""Writes a nightly job as an entry for crontab, or for Slurm's scrontab, which has the same syntax."""

import math
import re
import shlex

from mecs_tasks.errors import InputError
from pipeline.schedule.job import Job

_LONGEST_COMMAND = 998
"""Debian's cron refuses a command of more bytes than this."""
_GIB_PER_CPU = 4
"""A Slurm job asks for this much memory for each core. The user can change the figure in the entry."""


def cron_files(job: Job) -> dict[str, str]:
    """Return the text of the crontab entry, under its file name.

    cron may start a job that is still running. The job's own lock prevents that overlap.
    """
    command = _command(job)
    if len(command.encode()) > _LONGEST_COMMAND:
        raise InputError(
            f"the command is {len(command.encode())} bytes long, and cron takes {_LONGEST_COMMAND}; "
            "move the config to a shorter path, or use --for systemd"
        )
    return {f"{job.name}.crontab": f"# {job.name}: add this line with `crontab -e`\n{_when(job)} {command}\n"}


def slurm_files(job: Job, cpus: int) -> dict[str, str]:
    """Return the text of the scrontab entry, under its file name.

    The job cannot overlap itself, because Slurm queues the next run only when the last has ended. The entry
    states its memory, since otherwise the job may get all of its node's, and its own workers would have to
    wait for it.
    """
    entry = f"""\
# {job.name}: add these lines with `scrontab -e`, with the partition and account that your site wants
#SCRON --job-name={job.name}
#SCRON --time={math.ceil(job.deadline / 60)}
#SCRON --cpus-per-task={cpus}
#SCRON --mem={_GIB_PER_CPU * cpus}G
#SCRON --output={job.name}.out
#SCRON --open-mode=append
{_when(job)} {_command(job)}
"""
    return {f"{job.name}.scrontab": entry}


def _when(job: Job) -> str:
    return f"{job.minute} {job.hour} * * *"


def _command(job: Job) -> str:
    """Return the job's command as one line for sh, after its environment variables."""
    settings = [f"{name}={_quote(value)}" for name, value in job.environment.items()]
    return " ".join([*settings, *map(_quote, job.command)])


def _quote(word: str) -> str:
    r"""Quote `word` for sh, in a way that every cron passes on correctly.

    Some crons replace `\%` by `%` and `\\` by `\` before sh sees the line, and others do not. The word comes
    out the same in both cases, because `\%` stands outside quotes and the word's own backslashes are each
    followed by a quote.
    """
    special = {"%": r"\%", "\\": r"'\'"}
    return "".join(special.get(part) or shlex.quote(part) for part in re.split(r"([%\\])", word) if part)
