"""The days on which a job's time does not exist, because the clocks go forward over it."""

from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from pipeline.schedule.job import Job

_YEARS = 28  # after which dates fall on the same weekdays again


def skipped_starts(job: Job) -> list[datetime]:
    """For each such day to come, what the clocks show when they would have shown the job's time."""
    zone = ZoneInfo(job.timezone) if job.timezone else None
    first = datetime.combine(date(date.today().year, 1, 1), time(job.hour, job.minute), zone)
    wanted = (first + timedelta(days) for days in range(_YEARS * 366))
    shown = (datetime.fromtimestamp(start.timestamp(), zone) for start in wanted)
    return [start for start in shown if start.time() != first.time()]
