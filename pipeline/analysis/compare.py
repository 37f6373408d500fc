"""Compares the state of a dataset after one run with its state after another.

A run skips the tasks that are done, so its own rows are only a part of that state. The rows that *stand*
after a run are the latest row of each task up to that run. Each row that stands after the second run, and not
after the first, is paired with the row that stood for the same problem, method, parameters and seed.

Improving rows are never paired, and a run of `mecs improve` is never one of the last two runs. Such rows
count only for the conflicts and for the `gains`.
"""

import json
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from duckdb import DuckDBPyConnection

from mecs_tasks.errors import InputError
from pipeline.analysis.changes import KINDS, Change, find_changes
from pipeline.analysis.gains import Gains, find_gains, known_after, nights
from pipeline.analysis.thresholds import Thresholds
from pipeline.plan.task import FAILURES
from pipeline.store.best import SCENARIO, conflicts, judged
from pipeline.store.latest import LEFT_THE_SWEEP
from pipeline.store.schema import Row
from pipeline.store.views import fetch

# A file that could not be read has no graph and no method: its task id alone tells it from another.
_SLOT = "problem_id, method, seed, start, if(graph_hash IS NULL, task_id, NULL)"
"""A row's *slot*: the columns in which it must agree with an earlier row to be compared with it."""
_UP_TO_RUN = "(FROM stored_results WHERE run_id <= ? AND NOT improving)"
_STOOD = f"""(
    SELECT json_array({_SLOT})::TEXT AS slot, {SCENARIO} AS scenario, * EXCLUDE (kept, trace, versions)
    FROM (FROM {_UP_TO_RUN} QUALIFY run_id = max(run_id) OVER (PARTITION BY task_id))
    QUALIFY row_number() OVER (PARTITION BY {_SLOT}, params, time_limit ORDER BY run_id DESC, task_id) = 1
)"""
"""The rows that stood after a given run: the latest one for each slot, set of parameters and time limit."""
_FRESH = f"""
    FROM stood_after ANTI JOIN stood_before USING (task_id, run_id)
    WHERE message IS DISTINCT FROM '{LEFT_THE_SWEEP}'
    ORDER BY instance, scenario, bound_kind, bound_value, method, task_id
"""
"""The rows that stand after the second run, and did not stand after the first."""
_NEW = """
    SELECT DISTINCT {name} AS name FROM stood_after ANTI JOIN stood_before USING ({content})
    WHERE {content} IS NOT NULL AND {name} <> 'graph' ORDER BY name
"""
"""The names of the graphs, or of the sets of demands, whose content only the second run has."""
# `still_standing` is `stood_after` without withdrawals, replaced revisions and tasks that have left the
# sweep. Only a sweep's last run has a manifest, so after an earlier run no task counts as having left.
_CURRENT = """
    CREATE OR REPLACE TEMP TABLE still_standing AS
    FROM stood_after WHERE (graph_hash IS NOT NULL OR status <> 'skipped')
        AND (? < (SELECT max(run_id) FROM runs WHERE command = 'run')
            OR task_id IN (SELECT task_id FROM current_results))
    QUALIFY revision IS NOT DISTINCT FROM arg_max(revision, run_id) OVER (PARTITION BY slot)
"""


@dataclass(frozen=True)
class Comparison:
    """The differences between the runs `before` and `after`, which are rows of the table `runs`.

    `before` is None if the dataset has had only one run. The tasks that stand after the second run are
    counted in three groups: `paired` tasks were run in between and have an earlier row, `new` tasks have no
    earlier row, and `carried` tasks were not run again. `failing` counts the failures that are not new.
    `conflicts` has every conflict that stands, new or not. `gains` has what the last night achieved, or what
    was achieved between the two runs if the user named them.
    """

    before: Row | None
    after: Row
    changes: list[Change]
    paired: int
    new: int
    carried: int
    failing: int
    new_graphs: list[str]
    conflicts: list[Row]
    new_demands: list[str]
    gains: Gains

    @property
    def regressions(self) -> int:
        """The number of tasks that have at least one regression."""
        return len({change.after["task_id"] for change in self.changes if change.regression})


def compare(
    connection: DuckDBPyConnection, names: Sequence[str], thresholds: Thresholds, most: int | None = None
) -> Comparison:
    """Compare the two runs that `names` gives, or the last two runs of a sweep if it is empty.

    Each list of the gains has at most `most` problems.
    """
    runs = fetch(connection, "FROM runs ORDER BY run_id")
    before, after = _choose(runs, names)
    ends = [before, after] if names else [None, *(night[-1] for night in nights(runs))]
    since, until = (run["run_id"] if run else "" for run in ends[-2:])
    known = known_after(connection, until)
    _tabulate(connection, before["run_id"] if before else "", after["run_id"], known)
    posed = "(FROM still_standing UNION ALL BY NAME FROM current_unfinished WHERE NOT improving)"
    in_conflict = fetch(connection, conflicts(known, among=posed))
    gains = find_gains(connection, since, until, posed, most)
    earlier = defaultdict(list)
    for row in fetch(connection, f"FROM stood_before SEMI JOIN ({_FRESH}) USING (slot)"):
        earlier[row["slot"]].append(row)

    changes: list[Change] = []
    fresh = fetch(connection, _FRESH) if before else []
    paired = 0
    for row in fresh:
        partner = _partner(row, earlier.get(row["slot"], ()))
        paired += partner is not None
        changes += find_changes(partner, row, thresholds)
    changes.sort(key=lambda change: (list(KINDS).index(change.kind), not change.regression, -change.size))

    counts = f"SELECT count(*), count(*) FILTER (status IN {FAILURES}) FROM still_standing"
    standing, failing = connection.execute(counts).fetchall()[0]
    if (after["command"], after["outcome"]) == ("run", "finished") and after["failed"] is not None:
        failing = min(failing, after["failed"])  # the others are of tasks that the sweep no longer has
    failing = max(0, failing - sum(change.kind == "new_failure" for change in changes))
    if before is None:
        return Comparison(None, after, [], 0, standing, 0, failing, [], in_conflict, [], gains)
    same = "SELECT count(*) FROM still_standing SEMI JOIN stood_before USING (task_id, run_id)"
    (carried,) = connection.execute(same).fetchall()[0]
    graphs, demands = (
        [row["name"] for row in fetch(connection, _NEW.format(name=name, content=content))]
        for name, content in (("instance", "graph_hash"), ("demands", "demands_hash"))
    )
    return Comparison(
        before,
        after,
        changes,
        paired,
        len(fresh) - paired,
        carried,
        failing,
        graphs,
        in_conflict,
        demands,
        gains,
    )


def _tabulate(connection: DuckDBPyConnection, before: str, after: str, known: str) -> None:
    """Create the tables of the rows that stood after each of the two runs.

    Both are judged by the answers in `known`, so a proof that turned out to be false counts neither
    as won nor as lost.
    """
    for table, run_id in (("stood_before", before), ("stood_after", after)):
        stood = judged(_STOOD, known)
        connection.execute(f"CREATE OR REPLACE TEMP TABLE {table} AS FROM {stood}", [run_id])
    connection.execute(_CURRENT, [after])


def _choose(runs: list[Row], names: Sequence[str]) -> tuple[Row | None, Row]:
    """Return the earlier and the later run to compare."""
    if len(names) not in (0, 2):
        raise InputError(f"give two runs, the earlier first, or none for the last two; found {len(names)}")
    if not runs:
        raise InputError("the dataset has no record of any run; `mecs run` adds one")
    if not names:
        runs = [run for run in runs if run["command"] == "run"] or runs
        return (runs[-2] if len(runs) > 1 else None), runs[-1]
    return _find(runs, names[0]), _find(runs, names[1])


def _find(runs: list[Row], name: str) -> Row:
    """Return the one run whose id begins with `name`, or ends with it after the hyphen."""
    found = [run for run in runs if run["run_id"].startswith(name) or run["run_id"].endswith(f"-{name}")]
    if len(found) != 1:
        fault = f"{len(found)} runs match {name!r}" if found else f"there is no run {name!r}"
        latest = ", ".join(run["run_id"] for run in (found or runs)[-3:])
        raise InputError(f"{fault}; the latest are {latest}, and `mecs query DIR runs` lists all")
    return found[0]


def _partner(row: Row, earlier: Sequence[Row]) -> Row | None:
    """Return the `earlier` row to compare `row` with, if there is one.

    It is the latest row with the same parameters, and one with the same time limit is preferred.
    """
    alike = (other for other in earlier if _same_parameters(row["params"], other["params"]))
    return max(
        alike, key=lambda other: (other["time_limit"] == row["time_limit"], other["run_id"]), default=None
    )


@lru_cache(maxsize=4096)
def _same_parameters(one: str | None, other: str | None) -> bool:
    """Return whether two rows agree in the parameters that both have. A revision may add or drop one."""
    first, second = json.loads(one or "{}"), json.loads(other or "{}")
    return all(first[key] == second[key] for key in first.keys() & second.keys())
