"""Runs a sweep every night, through the user's own scheduler.

Read `files` first, which does the work of `mecs schedule`. `job` describes the nightly job, and `cron` (also
for Slurm), `systemd` and `kubernetes` each write it in one scheduler's syntax. `clocks` finds the nights that
daylight saving time would skip. Each night the scheduler starts `mecs nightly`, whose work is in `night`.
"""
