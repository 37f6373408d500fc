"""Loads from a dataset all that the slices of a family need, and keeps it up to date during a run.

That is the graph, the demands, the figures of every row, and the edges of the best answers. What the rows
prove is worked out by the same SQL as in the view `best`, so a run and a query never disagree.

A *near miss* is the answer to another problem of the family that is better than a problem's own, but breaks
its limit. A problem's *predecessor* had the same name, rules and limit, and left the sweep when the graph or
the demands changed. The *age* of a state is the seconds of all the tasks through which it has been handed
down.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from duckdb import DuckDBPyConnection

from mecs_tasks.errors import CheckFailed
from mecs_tasks.network import Mask, Network
from mecs_tasks.plans.matching import match_edges
from mecs_tasks.problem.limit import COST_KINDS
from pipeline.improving.agenda import Prospect
from pipeline.plan.backlog import pack
from pipeline.store.best import best, verdicts
from pipeline.store.best.limits import FAMILY_ID
from pipeline.store.demands import to_demands
from pipeline.store.files.folder import Location
from pipeline.store.instances import to_network
from pipeline.store.rules import RULE_COLUMNS
from pipeline.store.schema import RESULTS, Row, to_table
from pipeline.store.views import fetch, read_dataset

_NEAR_MISSES = 1
"""A slice gets this many near misses, the nearest ones. Each takes some of the slice's time to repair."""
_OLDER = 2
"""A problem gives up its own state only for a relative's that is over this many times as old. It loses its
own open branches, and the solver may find that it cannot use the relative's cuts. The factor keeps such
losses rare."""
_NEAR = 1.4
"""A relative's state is taken only if the APLs of the two answers lie above the input's by amounts that
differ by at most this factor. The solver itself refuses a state beyond a factor of 1.5."""
_BULKY = ("kept", "trace", "versions")
"""The columns that a family's rows are held without."""

_ROWS = f"""
    CREATE TEMP TABLE wanted AS SELECT * EXCLUDE {_BULKY}, {FAMILY_ID} AS family_key
    FROM (FROM stored_attempts WHERE graph_hash IN (SELECT unnest(?))) WHERE family_key IN (SELECT unnest(?))
"""
_SLOT = f"instance, objective, bound_kind, bound_value, {RULE_COLUMNS}"
_DEPARTED = """(
    FROM (FROM stored_attempts SEMI JOIN wanted USING (instance))
    ANTI JOIN (FROM current_rows SEMI JOIN wanted USING (instance)) USING (problem_id)
)"""
# Of the problems that may be a predecessor, one with demands of the same name is preferred, and then the
# latest. A problem that has had a slice has got its predecessor's plan already.
_PREDECESSORS = f"""
    CREATE TEMP TABLE inherited AS
    WITH heirs AS (
        SELECT problem_id AS heir, arg_max(json_array({_SLOT})::TEXT, run_id) AS slot,
            arg_max(demands, run_id) AS named
        FROM wanted GROUP BY ALL HAVING NOT bool_or(improving)
    ), departed AS (
        SELECT json_array({_SLOT})::TEXT AS slot, demands, task_id, run_id FROM {best(_DEPARTED)}
    )
    SELECT heir, task_id, run_id FROM heirs JOIN departed USING (slot)
    QUALIFY row_number() OVER (PARTITION BY heir ORDER BY named IS DISTINCT FROM demands, run_id DESC) = 1
"""
_ANSWERS = """
    SELECT task_id, run_id, cost, apl, kept FROM stored_attempts
    WHERE task_id IN (SELECT unnest(?)) AND kept IS NOT NULL
"""
_GRAPHS = "SELECT DISTINCT ON (graph_hash) * FROM stored_instances SEMI JOIN wanted USING (graph_hash)"
_DEMANDS = "SELECT DISTINCT ON (demands_hash) * FROM stored_demands SEMI JOIN wanted USING (demands_hash)"
_PREDECESSOR_ANSWERS = (
    "SELECT heir, task_id, kept FROM inherited JOIN stored_attempts USING (task_id, run_id)"
)


@dataclass(eq=False)
class Family:
    """What a dataset holds about one family.

    - `graph` and `demands` are rows of the tables `instances` and `demands`, or None if there is none.
    - `rows` has each problem's rows, oldest first, and `known` has its row of `verdicts`.
    - `answers` has the rows of the best answers, with their edges.
    - `predecessors` has the row of the best answer to each problem's predecessor.
    - `ages` has the age of the state that each task of `auto` has left, by the task's id.
    """

    graph: Row | None = None
    demands: Row | None = None
    rows: defaultdict[str, list[Row]] = field(default_factory=lambda: defaultdict(list))
    known: dict[str, Row] = field(default_factory=dict)
    answers: dict[tuple[object, ...], Row] = field(default_factory=dict)
    predecessors: dict[str, Row] = field(default_factory=dict)
    ages: dict[str, float] = field(default_factory=dict)

    @cached_property
    def network(self) -> Network:
        """The family's graph. Raises `CheckFailed` if the dataset lacks it."""
        network = self.graph and to_network(self.graph)
        if not self.graph or not network or network.graph_hash != self.graph["graph_hash"]:
            raise CheckFailed("the dataset lacks its graph; running its sweep stores the graph again")
        return network

    @cached_property
    def packed(self) -> bytes:
        """The graph and the demands, as they travel to a worker. Raises `CheckFailed` if one is lacking."""
        demands = self.demands and to_demands(self.demands, self.demands["demands"])
        if (demands.digest if demands else None) != next(iter(self.rows.values()))[0]["demands_hash"]:
            raise CheckFailed("the dataset lacks its demands; running its sweep stores them again")
        return pack(self.network, demands or None)

    def add(self, row: Row) -> None:
        """Take in a new `row`. It enters `known` with the next call of `judge`."""
        self.rows[row["problem_id"]].append({key: row[key] for key in row.keys() - _BULKY})
        if row["method"] == "auto":
            self.ages[row["task_id"]] = self.ages.get(row.get("resumed_from", ""), 0) + (
                row.get("seconds") or 0
            )
        if row.get("kept") is not None:
            self.answers[_answer_key(row)] = row

    def starts(self, problem_id: str) -> dict[str, Mask]:
        """Return the plans from which a slice of this problem starts, by the ids of their tasks.

        They are its predecessor's plan, its best answer and its near misses, in that order.
        """
        figure = "apl" if self.rows[problem_id][-1]["bound_kind"] in COST_KINDS else "cost"
        own = self.known[problem_id]
        better = [row for row in self.answers.values() if own[figure] is None or row[figure] < own[figure]]
        near_misses = sorted(better, key=lambda row: -row[figure])[:_NEAR_MISSES]
        rows = self.predecessors.pop(problem_id, None), self.answers.get(_answer_key(own))
        return {
            row["task_id"]: match_edges(self.network, row["kept"])[0] for row in (*rows, *near_misses) if row
        }

    def state_donor(self, problem_id: str, with_state: Collection[str]) -> str:
        """Return the problem whose state a slice of this one resumes: itself, or a close relative.

        The candidates are the close relatives whose states are much older than the problem's own. The nearest
        one is taken, among those whose states are not much younger than the oldest candidate's.
        """
        own = self._age(problem_id) if problem_id in with_state else 0.0
        slack, distances = self._slack(problem_id), {}
        for key in self.known:
            if key in with_state and self._age(key) > _OLDER * own:
                least, most = sorted([slack, self._slack(key)])
                if 0 < most <= _NEAR * least:
                    distances[key] = most - least
        oldest = max(map(self._age, distances), default=0.0)
        old = (key for key in distances if _OLDER * self._age(key) >= oldest)
        return min(old, key=lambda key: (distances[key], -self._age(key)), default=problem_id)

    def _age(self, problem_id: str) -> float:
        """Return the age of the oldest state that any task of this problem has left."""
        return max(self.ages.get(row["task_id"], 0.0) for row in self.rows[problem_id])

    def _slack(self, problem_id: str) -> float:
        """Return how far the APL of a problem's best answer lies above the input's, or 0 if it has none."""
        apl, originals = (
            self.known[problem_id]["apl"],
            (row.get("apl_original") for row in self.rows[problem_id]),
        )
        return apl - next(filter(None, originals), apl) if apl else 0.0


def load_families(location: Location, prospects: Sequence[Prospect]) -> dict[str, Family]:
    """Read the families of the `prospects`. One call serves many, as each call scans the whole dataset."""

    def read(connection: DuckDBPyConnection) -> dict[str, Family]:
        families = {prospect.family_id: Family() for prospect in prospects}
        connection.execute(_ROWS, [[prospect.graph_hash for prospect in prospects], list(families)])
        connection.execute(_PREDECESSORS)
        graphs = {row["graph_hash"]: row for row in fetch(connection, _GRAPHS)}
        demands = {row["demands_hash"]: row for row in fetch(connection, _DEMANDS)}
        family_of = {}
        for row in fetch(connection, "FROM wanted ORDER BY run_id, started_at"):
            family = family_of[row["problem_id"]] = families[row["family_key"]]
            family.graph, family.demands = graphs.get(row["graph_hash"]), demands.get(row["demands_hash"])
            family.add(row)
        known = fetch(connection, f"FROM {verdicts('wanted')}")
        answers = {
            _answer_key(row): row for row in fetch(connection, _ANSWERS, [r["task_id"] for r in known])
        }
        for row in known:
            family = family_of[row["problem_id"]]
            family.known[row["problem_id"]] = row
            if answer := answers.get(_answer_key(row)):
                family.answers[_answer_key(row)] = answer
        for row in fetch(connection, _PREDECESSOR_ANSWERS):
            if row["kept"] is not None:
                family_of[row["heir"]].predecessors[row["heir"]] = row
        return families

    return read_dataset(location, read, _ROWS + _PREDECESSORS)


def judge(connection: DuckDBPyConnection, families: Iterable[Family]) -> None:
    """Work out anew what the rows of the `families` prove, and drop the answers that have been beaten."""
    family_of = {problem_id: family for family in families for problem_id in family.rows}
    rows = [row for problem_id, family in family_of.items() for row in family.rows[problem_id]]
    for row in fetch(connection.register("held", to_table(rows, RESULTS)), f"FROM {verdicts('held')}"):
        family_of[row["problem_id"]].known[row["problem_id"]] = row
    for family in set(family_of.values()):
        unbeaten = set(map(_answer_key, family.known.values()))
        family.answers = {key: row for key, row in family.answers.items() if key in unbeaten}


def _answer_key(row: Row) -> tuple[object, ...]:
    """Return what tells an answer from the others. A task has several if it saved some along the way."""
    return row["task_id"], row["run_id"], row["cost"], row["apl"]
