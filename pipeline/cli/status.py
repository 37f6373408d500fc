"""The command `mecs status`, and the arguments that the other commands on a dataset share with it."""

import json
from collections import Counter
from datetime import UTC, datetime
from typing import Annotated, Any

import typer

from mecs_tasks.explain.words import printable
from mecs_tasks.problem.limit import COST_KINDS
from pipeline.analysis.phrases import (
    conflict_sentence,
    count,
    duration,
    figure,
    instance_label,
    percent,
    problem_label,
)
from pipeline.cli.run_display import by_status

Dataset = Annotated[str, typer.Argument(metavar="DIR", help="The dataset: a folder or an fsspec URL.")]
History = Annotated[
    bool, typer.Option("--history", help="Include the graphs and tasks that the sweep no longer has.")
]
_MOST_LINES = 20
"""How many running tasks, reasons for failures and conflicts are printed. `--json` gives them all."""


def command(
    dataset: Dataset,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    history: History = False,
) -> None:
    """Count a dataset's done, failed and pending tasks, show the running ones, and say why any failed."""
    from pipeline.plan.task import FAILURES
    from pipeline.store.status import read_status

    status = read_status(dataset, history)
    failed = Counter({name: tasks for name, tasks in status.statuses.items() if name in FAILURES})
    done = Counter(status.statuses) - failed
    if as_json:
        totals = {"done": done.total(), "failed": failed.total(), "pending": status.pending}
        print(json.dumps(totals | vars(status), default=lambda time: time.isoformat()))
        return
    for name, statuses in (("done", done), ("failed", failed)):
        print(f"{name:<8}{statuses.total():>9,}  {by_status(statuses)}".rstrip())
    print(f"pending {'unknown' if status.pending is None else format(status.pending, ','):>9}")
    if status.left_out:
        print(f"--history adds {count(status.left_out, 'task')} that the sweep no longer has")
    print()
    for run in status.runs:
        print(_describe(run))
    if status.running:
        print(f"\n{count(len(status.running), 'running task')}, as last checked:")
    for task in status.running[:_MOST_LINES]:
        print(printable(f"  {_progress(task)}"))
    if len(status.running) > _MOST_LINES:
        print(f"  and {len(status.running) - _MOST_LINES:,} more, which --json lists")
    if status.reasons:
        print()
    for reason in status.reasons[:_MOST_LINES]:
        where = ", ".join(filter(None, (reason["method"], instance_label(reason))))
        others = " and others" if reason["tasks"] > 1 else ""
        print(f"{reason['tasks']:>7,} {reason['status']}: {reason['message']} [{where}{others}]")
    if len(status.reasons) > _MOST_LINES:
        print(f"and {count(len(status.reasons) - _MOST_LINES, 'more reason')}, which --json lists")
    for conflict in status.conflicts[:_MOST_LINES]:
        print(printable(f"conflict: {conflict_sentence(conflict)}"))
    for file, fault in status.damaged.items():
        print(f"damaged: {file}: {fault}; running the sweep again redoes its tasks")


def _progress(task: dict[str, Any]) -> str:
    """Return a line that says what a running task works on, and which answer and bound it has reached."""
    value, bound = ("apl", "apl_lower_bound") if task["bound_kind"] in COST_KINDS else ("cost", "lower_bound")
    figures = [f"{'APL' if value == 'apl' else 'cost'} {figure(task[value])}"]
    if task[bound] is not None and task["gap"] is not None:
        figures += [f"bound {figure(task[bound])}", f"gap {percent(task['gap'])}"]
    age = duration(max(0.0, (datetime.now(UTC) - task["started_at"]).total_seconds()))
    work = f"{'improving' if task['improving'] else task['method']} for {age} on {task['host']}"
    sampled = ", checked by sample" if task["check"] == "sampled" else ""
    return f"{instance_label(task)} at {problem_label(task)}: {', '.join(figures)}{sampled} [{work}]"


def _describe(run: dict[str, Any]) -> str:
    """Return a line that says how one run stands, and how many tasks it has done."""
    state = run["outcome"]
    if state == "running":
        state += f" as process {run['pid']} on {run['host']}"
    elif state == "budget":
        state = "stopped at its budget"
    progress = "its tasks are not counted yet"
    if run["tasks"] is not None:
        progress = f"{count(run['tasks'], 'task')}: {run['reused']:,} done before, {run['ran']:,} run"
    if run["unfinished"]:
        progress += f", {run['unfinished']:,} stopped with an answer"
    if run["command"] == "improve":
        progress = f"{count(run['improving'], 'improving task')} run"
    elif run["improving"]:
        progress += f"; then {count(run['improving'], 'improving task')}"
    message = f"\n  {run['message']}" if run["message"] else ""
    return f"{run['sweep']}: run {run['run_id']} {state}; {progress}{message}"
