"""Runs a sweep every night, through the user's own scheduler.

`mecs schedule` calls `files`, which describes the nightly `job` and has it written out for `cron` or Slurm,
for `systemd` or for `kubernetes`. `clocks` finds the nights that daylight saving time would skip. Each night
the scheduler starts `mecs nightly`, whose work is in `night`.
"""
