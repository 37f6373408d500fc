"""A systemd service and its timer."""

import re

from pipeline.schedule.job import STOP_SECONDS, Job


def systemd_files(job: Job) -> dict[str, str]:
    """User units. systemd starts no service that is still running, so the job cannot overlap itself."""
    command = job.command
    if re.search(r"""["'\\$]""", command[0]):  # systemd takes none of these in a program's own path
        command = ["/bin/sh", "-c", 'exec "$@"', "sh", *command]
    service = f"""\
[Unit]
Description=Nightly sweep {job.name}

[Service]
Type=oneshot
ExecStart={" ".join(map(_quote, command))}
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
OnCalendar=*-*-* {job.hour:02}:{job.minute:02}:00{f" {job.timezone}" if job.timezone else ""}
Persistent=true

[Install]
WantedBy=timers.target
"""
    return {f"{job.name}.service": service, f"{job.name}.timer": timer}


def _quote(word: str) -> str:
    if re.fullmatch(r"[\w./:=@+-]+", word, re.ASCII):
        return word
    return '"' + word.translate(str.maketrans({"\\": "\\\\", '"': '\\"', "%": "%%", "$": "$$"})) + '"'
