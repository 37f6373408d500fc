"""Finds the days on which a job's time of day does not exist, because the clocks go forward over it.

systemd and Kubernetes do not start the job on such a day.
"""

from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from pipeline.schedule.job import Job

_YEARS = 28
"""This many years are searched. After that, the dates fall on the same weekdays again."""


def skipped_starts(job: Job) -> list[datetime]:
    """Return a time for each day on which the clocks skip the job's start, from this year on.

    It is what the clocks show when the job would have started: 03:30, say, for a job at 02:30.
    """
    zone = ZoneInfo(job.timezone) if job.timezone else None
    first = datetime.combine(date(date.today().year, 1, 1), time(job.hour, job.minute), zone)
    wanted = (first + timedelta(days) for days in range(_YEARS * 366))
    shown = (datetime.fromtimestamp(start.timestamp(), zone) for start in wanted)
    return [start for start in shown if start.time() != first.time()]
