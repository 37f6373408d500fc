"""An entry for crontab, or for Slurm's scrontab."""

import math
import re
import shlex

from mecs_tasks.errors import InputError
from pipeline.schedule.job import Job

_LONGEST_COMMAND = 998  # Debian's cron refuses more


def cron_files(job: Job) -> dict[str, str]:
    """The job's own lock keeps it from overlapping itself, which cron would allow."""
    command = _command(job)
    if len(command.encode()) > _LONGEST_COMMAND:
        raise InputError(
            f"the command is {len(command.encode())} bytes long, and cron takes {_LONGEST_COMMAND}; "
            "move the config to a shorter path, or use --for systemd"
        )
    return {f"{job.name}.crontab": f"# {job.name}: add this line with `crontab -e`\n{_when(job)} {command}\n"}


def slurm_files(job: Job, cpus: int) -> dict[str, str]:
    """Slurm queues an entry's next run only when the last one has ended.

    Without --mem a job may be given all of its node's memory, and its own workers would wait behind it.
    """
    entry = f"""\
# {job.name}: add these lines with `scrontab -e`, with the partition and account that your site wants
#SCRON --job-name={job.name}
#SCRON --time={math.ceil(job.deadline / 60)}
#SCRON --cpus-per-task={cpus}
#SCRON --mem={4 * cpus}G
#SCRON --output={job.name}.out
#SCRON --open-mode=append
{_when(job)} {_command(job)}
"""
    return {f"{job.name}.scrontab": entry}


def _when(job: Job) -> str:
    return f"{job.minute} {job.hour} * * *"


def _command(job: Job) -> str:
    settings = [f"{name}={_quote(value)}" for name, value in job.environment.items()]
    return " ".join([*settings, *map(_quote, job.command)])


def _quote(word: str) -> str:
    r"""Quote for sh, so that the word is the same whether or not a cron has undone `\%` and `\\` first.

    Hence `\%` stands outside quotes, and a backslash of the word is always followed by a quote.
    """
    special = {"%": r"\%", "\\": r"'\'"}
    return "".join(special.get(part) or shlex.quote(part) for part in re.split(r"([%\\])", word) if part)
