"""Writes a nightly job as a systemd service and the timer that starts it."""

import re

from pipeline.schedule.clocks import skipped_starts
from pipeline.schedule.job import STOP_SECONDS, Job


def systemd_files(job: Job) -> dict[str, str]:
    """Return the text of the service and of the timer, by file name. Both are user units.

    systemd does not start a service that is still running, so the job cannot overlap itself.
    """
    command = job.command
    if re.search(r"""["'\\$]""", command[0]):  # systemd takes none of these in a program's own path
        command = ["/bin/sh", "-c", 'exec "$@"', "sh", *command]
    settings = "".join(
        f"Environment={_quote(f'{name}={value}', expanded=False)}\n"
        for name, value in job.environment.items()
    )
    zone = f" {job.timezone}" if job.timezone else ""
    stand_ins = "".join(f"OnCalendar={event}{zone}\n" for event in _stand_in_events(job))
    if stand_ins:
        stand_ins = f"# For the night on which the clocks go forward over that time:\n{stand_ins}"
    service = f"""\
[Unit]
Description=Nightly sweep {job.name}

[Service]
Type=oneshot
{settings}ExecStart={" ".join(map(_quote, command))}
TimeoutStartSec={job.deadline}
# Only the job is told to stop, so that it can store finished work before its workers go.
KillMode=mixed
TimeoutStopSec={2 * STOP_SECONDS}
# A task that exhausts memory becomes a row, and must not end the sweep.
OOMPolicy=continue
"""
    timer = f"""\
# Put both files in ~/.config/systemd/user/, then:
#   systemctl --user daemon-reload && systemctl --user enable --now {job.name}.timer
#   loginctl enable-linger    (so that it runs while you are logged out)
[Unit]
Description=Start {job.name} every day

[Timer]
OnCalendar=*-*-* {job.hour:02}:{job.minute:02}:00{zone}
{stand_ins}Persistent=true

[Install]
WantedBy=timers.target
"""
    return {f"{job.name}.service": service, f"{job.name}.timer": timer}


def _stand_in_events(job: Job) -> list[str]:
    """Return calendar events that start the job on the days when the clocks go forward over its time.

    systemd would otherwise skip those days.
    """
    starts = skipped_starts(job)
    if len({f"{start:%a %m %T}" for start in starts}) == 1:
        first, last = min(start.day for start in starts), max(start.day for start in starts)
        if last - first == 6:  # a yearly rule, such as the last Sunday in March
            return [f"{starts[0]:%a *-%m}-{first:02}..{last:02} {starts[0]:%T}"]
    return [f"{start:%F %T}" for start in starts]


def _quote(word: str, expanded: bool = True) -> str:
    """Quote `word` for a unit file. `expanded` says that systemd replaces `$NAME` in the setting at hand."""
    if re.fullmatch(r"[\w./:=@+-]+", word, re.ASCII):
        return word
    return (
        '"'
        + word.translate(str.maketrans({"\\": "\\\\", '"': '\\"', "%": "%%", "$": "$$" if expanded else "$"}))
        + '"'
    )
