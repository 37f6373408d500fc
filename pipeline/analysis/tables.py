"""The working tables that every analysis starts from. They are not among a dataset's public views.

- `history` is `results`, without the improving rows and the rows that a later revision of their method has
  replaced. Improving rows reach the working tables only through `known`.
- `standing` has the rows to show. They are those of today's sweeps, or on request all of `history`.
- `posed` says which problems to show. It has `standing` and the answers of unfinished tasks.
- `verdicts` has what the dataset knows of each problem. `known` is its part with an answer, the view `best`.
- `graphs` gives each graph a name that tells it from other readings or versions of its file.
- `problems` has each problem's best known answer and lower bound. `problem` numbers them in display order.
- `cells` has a row for each problem and each variant of a method, over all of its seeds. A *variant* is a
  method with one choice of parameters, time limit and start.

Methods are measured against a cell's `reference`, which is the best value that a task without a start has
ever reached on that very problem. So neither an improving task nor another problem of the family moves a
method's rank. A variant that had a start is also measured against the other variants that had one.

The column `value` is the cost, or the APL if `on_cost` says that the limit is a budget. `unit` is the user's
name for the cost, such as a column of prices.
"""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import pyarrow as pa
from duckdb import DuckDBPyConnection

from mecs_tasks.methods import METHODS
from mecs_tasks.problem.limit import BOUND_KINDS
from pipeline.plan.task import FAILURES
from pipeline.store.best import DESCRIPTION, ON_COST, SCENARIO, judged, unamended, undercuts, valued, verdicts
from pipeline.store.files.folder import Location
from pipeline.store.files.survey import Result
from pipeline.store.rules import RULE_COLUMNS
from pipeline.store.schema import RESULTS, Row
from pipeline.store.views import fetch, read_dataset

# One name may stand for several graphs: a file read with other columns, or one that has changed.
_ROLES = ("weight", "cost_attribute", "keep", "population", "zones", "if(directed, 'directed', NULL)")
_TELLING = ", ".join(f"if(count(DISTINCT coalesce({r}, '')) OVER name > 1, {r}, NULL)" for r in _ROLES)
_GRAPHS = f"""
    CREATE TEMP TABLE graphs AS
    SELECT *, instance || coalesce(' [' || reading || ']', '')
        || if(count(*) OVER (PARTITION BY instance, reading) > 1, ' #' || graph_hash[:6], '') AS graph
    FROM (
        SELECT *, nullif(concat_ws(', ', {_TELLING}), '') AS reading FROM (
            SELECT graph_hash, min(run_id) AS first_run, arg_max(
                COLUMNS(['instance', 'nodes', 'edges', 'weight', 'cost_attribute', 'keep', 'population',
                    'zones', 'directed']), run_id)
            FROM posed WHERE graph_hash IS NOT NULL GROUP BY graph_hash
        ) WINDOW name AS (PARTITION BY instance)
    )
"""
# Numbers in names sort by their size.
_NATURAL = (
    r"regexp_replace(regexp_replace(lower(name), '(\d+)', '000000000000\1', 'g'), '0*(\d{12})', '\1', 'g')"
)
# `highest_claim` is the highest lower bound that a row ever stated, even if that bound no longer counts.
_REACHED = f"""(
    SELECT problem_id, min(value) FILTER (start IS NULL AND improving IS NOT TRUE) AS cold_value,
        max(value_bound) AS highest_claim
    FROM {valued(unamended("stored_attempts"))} GROUP BY problem_id
)"""
_PROBLEMS = f"""
    CREATE TEMP MACRO in_order(name) AS {_NATURAL};
    CREATE TEMP TABLE problems AS
    WITH distinct_problems AS (
        SELECT problem_id, graph_hash, demands_hash, {RULE_COLUMNS}, bound_kind, bound_value, objective,
            arg_max(demands, run_id) AS demands, max(apl_original) AS apl_original,
            max(apl_limit) AS apl_limit
        FROM posed GROUP BY ALL
    ), named AS (
        SELECT *, {ON_COST} AS on_cost,
            {SCENARIO} || if(count(DISTINCT demands_hash) OVER file > 1, ' #' || demands_hash[:6], '')
                AS scenario,
            CASE objective WHEN 'cost' THEN cost_attribute WHEN 'weight' THEN coalesce(weight, 'weight')
                ELSE if(directed, 'arcs', 'edges') END AS unit,
            dense_rank() OVER (
                ORDER BY in_order(instance), weight NULLS FIRST, reading NULLS FIRST, first_run, graph_hash,
                    in_order(demands) NULLS FIRST, demands_hash, {RULE_COLUMNS}, objective
            ) AS scenario_number
        FROM distinct_problems JOIN graphs USING (graph_hash)
        WINDOW file AS (PARTITION BY graph_hash, demands)
    )
    SELECT row_number() OVER (
            ORDER BY scenario_number, list_position({list(BOUND_KINDS)}, bound_kind), bound_value
        ) AS problem, *,
        problem_id IN (SELECT problem_id FROM verdicts WHERE status = 'infeasible') AS infeasible
    FROM named LEFT JOIN (SELECT * EXCLUDE ({DESCRIPTION}) FROM {valued("known")}) USING (problem_id)
        LEFT JOIN {_REACHED} USING (problem_id)
"""
_CELLS = f"""
    CREATE TEMP TABLE cells AS
    SELECT * EXCLUDE (shown, cold_value), shown.*,
        least(cold_value, min(shown.value) OVER (PARTITION BY problem, started)) AS reference,
        shown.value IS NOT NULL AND NOT {undercuts("reference", "shown.value")} AS is_best
    FROM (
        SELECT problem, variant, min(position) AS position, count(*) AS tasks, avg(s.cost) AS mean_cost,
            avg(s.value) AS mean_value, count(*) FILTER (failed(s.status)) AS failures,
            avg(s.seconds) AS mean_seconds, stddev_samp(s.value) AS spread, count(s.value) AS answers,
            count(*) FILTER (s.status = 'optimal') AS proofs, bool_or(s.start IS NOT NULL) AS started,
            any_value(cold_value) AS cold_value,
            arg_min(
                struct_pack(s.method, s.params, s.time_limit, s.status, s.value, s.cost, s.apl, s.kept_edges,
                    s.lower_bound, s.apl_lower_bound, s.gap, s.seconds, s.task_id, s."check"),
                (s.value, s.status <> 'optimal', s.status <> 'feasible', s.status <> 'conflict', s.seed)
            ) AS shown
        FROM standing s JOIN problems p USING (problem_id) JOIN variants v
            ON (v.method, v.params, v.time_limit, v.start)
                IS NOT DISTINCT FROM (s.method, s.params, s.time_limit, s.start)
        GROUP BY problem, variant
    )
"""
_RIVALS = """
    SELECT DISTINCT method, list_sort(list(DISTINCT struct_pack(params, time_limit, start))) AS rivals
    FROM standing WHERE method IS NOT NULL GROUP BY problem_id, method, start IS NULL
"""
_VARIANT = ("method", "params", "time_limit", "start")
_VARIANTS = pa.schema([*map(RESULTS.field, _VARIANT), ("variant", "string"), ("position", "int64")])


def analyse(
    location: Location, read: Callable[[DuckDBPyConnection], Result], history: bool = False
) -> Result:
    """Return what `read` makes of a connection that has the dataset's views and the working tables.

    With `history`, the working tables also cover the tasks that have left the sweep.
    """

    def prepared(connection: DuckDBPyConnection) -> Result:
        rows = "history" if history else _latest_revisions("current_results")
        unfinished = _of_sweeps("stored_unfinished" if history else "current_unfinished")
        connection.execute(f"""
            CREATE TEMP MACRO failed(status) AS status IN {FAILURES};
            CREATE TEMP MACRO limit_words(s) AS if(isinf(s), 'no time limit', printf('%g s', s));
            CREATE TEMP VIEW history AS FROM {_latest_revisions("results")};
            CREATE TEMP TABLE verdicts AS FROM {verdicts("stored_attempts")};
            CREATE TEMP VIEW known AS FROM verdicts WHERE task_id IS NOT NULL;
            CREATE TEMP TABLE standing AS FROM {judged(rows, "known")};
            CREATE TEMP VIEW posed AS FROM standing UNION ALL BY NAME FROM {unfinished}
        """)
        connection.register("variants", _variants(fetch(connection, _RIVALS)))
        return read(connection.execute(_GRAPHS).execute(_PROBLEMS).execute(_CELLS))

    return read_dataset(location, prepared)


def _of_sweeps(rows: str) -> str:
    """Return SQL for the `rows` that sweeps asked for, which leaves out the improving rows."""
    return f"(FROM {rows} WHERE improving IS NOT TRUE)"


def variant_name(method: str, settings: Row, keys: Iterable[str]) -> str:
    """Return the method's name, followed by each of its `settings` under `keys` that is not the default."""
    usual = {p.name: p.default for p in METHODS[method].parameters} if method in METHODS else {}
    shown = [key for key in sorted(keys) if key in settings and (key, settings[key]) not in usual.items()]
    return " ".join([method, *(f"{key}={_setting(settings[key])}" for key in shown)])


def _latest_revisions(rows: str) -> str:
    """Return SQL for the `rows`, less improving rows and rows that a later revision has replaced."""
    return f"""(
        SELECT * EXCLUDE (kept, trace, versions, generator_params) FROM {_of_sweeps(rows)}
        QUALIFY revision IS NOT DISTINCT FROM
            arg_max(revision, run_id) OVER (PARTITION BY problem_id, method, start IS NULL)
    )"""


def _variants(groups: Sequence[Row]) -> pa.Table:
    """Return a table that names each variant of a method, and gives its position among the columns.

    A variant's name shows only the settings in which it differs from another variant on the same problem.
    A variant with a start is named apart from those without. Its name has `start=plan`, or the beginning of
    the plan's digest if several plans were tried on one problem.
    """
    telling: dict[tuple[str, bool], set[str]] = defaultdict(set)
    found: dict[tuple[Any, ...], Row] = {}
    for group in groups:
        rivals = [json.loads(r["params"] or "{}") | _settings(r) for r in group["rivals"]]
        for rival, settings in zip(group["rivals"], rivals, strict=True):
            found[group["method"], rival["params"], rival["time_limit"], rival["start"]] = settings
            differing = {key for key in settings if settings[key] != rivals[0].get(key)}
            telling[group["method"], rival["start"] is None] |= differing
    order = {method: place for place, method in enumerate(METHODS)}
    rows: list[Row] = []
    for variant, settings in found.items():
        row = dict(zip(_VARIANT, variant, strict=True))
        keys = telling[row["method"], row["start"] is None]
        plan = " start=plan" if row["start"] and "start" not in keys else ""
        rows.append(row | {"variant": variant_name(row["method"], settings, keys) + plan})
    rows.sort(key=lambda row: (order.get(row["method"], len(order)), len(row["variant"]), row["variant"]))
    return pa.Table.from_pylist([row | {"position": place} for place, row in enumerate(rows)], _VARIANTS)


def _settings(rival: Row) -> Row:
    """Return the settings besides its parameters that may tell a variant from its rivals."""
    return {"time_limit": rival["time_limit"]} | ({"start": rival["start"][:6]} if rival["start"] else {})


def _setting(value: object) -> str:
    return f"{value:.15g}" if isinstance(value, float) else str(value).lower()
