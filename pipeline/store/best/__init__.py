"""Builds the SQL that says what all the rows about one problem prove together.

Several tasks may have worked on one problem, with different methods or in different runs. The best answer may
come from one of them, and the highest lower bound from another. Each function here takes pieces of SQL,
usually a query for rows of `results`, and returns SQL. `views` and the package `analysis` use them.

These rules decide what counts:

- The column `value` is an answer's cost, or under a budget its APL. Rows store the APL in place of the
  distance sum, and the two rank answers alike.
- An answer has passed the checker, so it still counts after its method has been revised.
- A lower bound is only a method's claim. It stops counting once a later revision of that method has run on
  the problem.
- If an answer's value is below a bound that counts, the problem is in *conflict*. Some method is at fault, so
  nothing about the problem is taken as proven.
- An answer that was checked by sample is never optimal. Its APL is an estimate, and refutes no bound. Its
  cost is exact, and can refute one.
- An *amendment* is a copy of a sampled row with the figures of an exact check. It replaces that row.
"""

from mecs_tasks.problem import TOLERANCE
from mecs_tasks.problem.limit import COST_KINDS
from mecs_tasks.problem.optimality import EXACT_BELOW
from pipeline.store.rules import FIRST_RULE_COLUMNS, LATER_RULE_COLUMNS, RULE_COLUMNS, RULE_LABELS
from pipeline.store.schema import MADE_EXACT

ON_COST = f"bound_kind IN {COST_KINDS}"
"""The condition that a row's limit is on the cost. Its problem then has a budget, and minimises the APL."""
_CHECK = '"check"'
_LEADING = "instance, graph_hash, nodes, edges, weight, bound_kind, bound_value, objective"
_SETTINGS = "cost_attribute, keep, population, zones, directed, demands, demands_hash"
DESCRIPTION = f"{_LEADING}, {_SETTINGS}, {RULE_COLUMNS}"
"""The columns that say which problem a row is about."""
SCENARIO = f"nullif(concat_ws(', ', if(demands = 'graph', 'own demands', demands), {RULE_LABELS}), '')"
"""A label for a row's demands and rules, which tells apart the problems of one graph and limit.

It is null for a problem with no demands and no rules.
"""


def proven(value: str, bound: str, check: str) -> str:
    """Return the condition that an answer is optimal, given SQL for its value, its bound and its check.

    It is the same rule as in `optimality.answer_status`.
    """
    return f"({check} IS DISTINCT FROM 'sampled' AND coalesce({bound}, 0) >= {value})"


def valued(rows: str) -> str:
    """Return the `rows` with two more columns: `value`, and `value_bound`, the lower bound on that value.

    The bound is infinite in a row which says that no subgraph is within the budget.
    """
    return f"""(
        SELECT *, if({ON_COST}, apl, cost) AS value,
            if({ON_COST}, if(status = 'infeasible', 'inf'::DOUBLE, apl_lower_bound), lower_bound)
                AS value_bound
        FROM {rows}
    )"""


def unamended(rows: str) -> str:
    """Return the `rows`, without each sampled row that an amendment has replaced by an exact check."""
    return f"""(
        WITH given AS NOT MATERIALIZED (FROM {rows}) FROM given ANTI JOIN (
            SELECT task_id, replace(run_id, '{MADE_EXACT}', '') AS run_id FROM given
            WHERE suffix(run_id, '{MADE_EXACT}')
        ) USING (task_id, run_id)
    )"""


def counted(rows: str) -> str:
    """Return the `valued` rows that count: those about a graph, and not replaced by an amendment.

    `value_bound` is null in a row whose method has since run on the problem in a later revision.
    """
    superseded = "revision < max(revision) OVER (PARTITION BY problem_id, method)"
    return f"""(
        SELECT * REPLACE (if({superseded}, NULL, value_bound) AS value_bound)
        FROM {valued(unamended(rows))} WHERE graph_hash IS NOT NULL
    )"""


def best(rows: str) -> str:
    """Return a row for each problem that has an answer among the `rows`: its best answer and its status.

    Ties in value go to the lower cost, then to an exact check, to a row called optimal, and to the quicker
    task. `lowest` is that answer, and `highest` is the highest bound with the method and task that claim it.
    """
    return f"""(
        WITH extremes AS (
            SELECT problem_id, arg_max(COLUMNS({DESCRIPTION.split(", ")}), run_id),
                arg_min(
                    struct_pack(value, cost, kept_edges, apl, method, seconds, task_id, run_id, "check"),
                    (value, cost, "check", status <> 'optimal', seconds, task_id)
                ) FILTER (value IS NOT NULL) AS lowest,
                max(struct_pack(bound := value_bound, prover := method, proof := task_id))
                    FILTER (value_bound IS NOT NULL) AS highest
            FROM {counted(rows)} GROUP BY problem_id
        ), verdicts AS (
            SELECT * EXCLUDE (lowest, highest), lowest.*, highest.*, CASE
                WHEN lowest."check" = 'sampled' AND {ON_COST} THEN 'feasible'
                WHEN {undercuts("lowest.value", "highest.bound")} THEN 'conflict'
                WHEN {proven("lowest.value", "highest.bound", 'lowest."check"')} THEN 'optimal'
                ELSE 'feasible'
            END AS status,
            CASE WHEN status = 'conflict' THEN NULL WHEN highest.bound > lowest.value THEN lowest.value
                ELSE highest.bound END AS sound_bound
            FROM extremes WHERE lowest IS NOT NULL
        )
        SELECT {_LEADING}, cost, if({ON_COST}, NULL, sound_bound) AS lower_bound,
            CASE status WHEN 'optimal' THEN 0 WHEN 'feasible' THEN (value - sound_bound) / value END AS gap,
            status, kept_edges, apl, method, seconds, task_id, run_id,
            if(status = 'conflict' AND isfinite(bound), bound, NULL) AS conflict_bound,
            if(status = 'conflict', prover, NULL) AS conflict_method,
            if(status = 'conflict', proof, NULL) AS conflict_task_id,
            problem_id, if({ON_COST}, sound_bound, NULL) AS apl_lower_bound, {_SETTINGS},
            {", ".join([*FIRST_RULE_COLUMNS, _CHECK, *LATER_RULE_COLUMNS])}
        FROM verdicts
    )"""


def judged(rows: str, known: str) -> str:
    """Return the `valued` rows, with their bounds tested against `known`, which is a result of `best`.

    If the best answer refutes a row's lower bound, the row loses its bound and its gap. Unless the task
    failed or was skipped, its status becomes `conflict`.
    """
    refuted = undercuts("least_value", "value_bound")
    bounds = ("lower_bound", "apl_lower_bound", "value_bound", "gap")
    return f"""(
        SELECT * EXCLUDE (least_value) REPLACE (
            if({refuted} AND status IN ('optimal', 'feasible', 'infeasible'), 'conflict', status) AS status,
            {", ".join(f"if({refuted}, NULL, {column}) AS {column}" for column in bounds)}
        ) FROM {valued(rows)}
        LEFT JOIN (
            SELECT problem_id, value AS least_value FROM {valued(known)}
            WHERE NOT ("check" = 'sampled' AND {ON_COST})
        ) USING (problem_id)
    )"""


def conflicts(known: str, among: str) -> str:
    """Return the conflicts in `known`, a result of `best`, on the problems of the rows `among`."""
    return f"""
        SELECT named AS instance, graph_hash, bound_kind, bound_value, objective, cost, method, task_id,
            conflict_bound, conflict_method, conflict_task_id, problem_id, apl, {SCENARIO} AS scenario
        FROM {known} JOIN (SELECT problem_id, arg_max(instance, run_id) AS named FROM {among} GROUP BY ALL)
            USING (problem_id)
        WHERE status = 'conflict' ORDER BY ALL
    """


def undercuts(value: str, other: str) -> str:
    """Return the condition that `value` is below `other` by more than `optimality.rounding_share` allows."""
    whole = f"{value} = floor({value}) AND {other} = floor({other}) AND {other} < {EXACT_BELOW}"
    return f"{other} > {value} * if({whole}, 1, 1 + {TOLERANCE})"
