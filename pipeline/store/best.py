"""What the rows about one problem prove together, as SQL over any set of rows of `results`.

An answer's *value* is what its problem minimises: its cost, or under a bound on the cost its APL. An answer
has been checked, so it counts for ever. A lower bound is only a method's word. It stops counting once a later
revision of that method has run on the problem. Until then, if an answer's value is below the bound, the
problem is in *conflict*: some method is at fault, and nothing about it is taken as proven. An answer that
was checked by sample is never optimal, and its APL, being an estimate, refutes no bound.
"""

from mecs_tasks.problem import TOLERANCE
from mecs_tasks.problem.limit import COST_KINDS
from pipeline.store.rules import FIRST_RULE_COLUMNS, LATER_RULE_COLUMNS, RULE_COLUMNS, RULE_LABELS
from pipeline.store.schema import MADE_EXACT

ON_COST = f"bound_kind IN {COST_KINDS}"
_CHECK = '"check"'
_LEADING = "instance, graph_hash, nodes, edges, weight, bound_kind, bound_value, objective"
_SETTINGS = "cost_attribute, keep, population, zones, directed, demands, demands_hash"
DESCRIPTION = f"{_LEADING}, {_SETTINGS}, {RULE_COLUMNS}"
"""The columns that say which problem a row is about."""
SCENARIO = f"nullif(concat_ws(', ', if(demands = 'graph', 'own demands', demands), {RULE_LABELS}), '')"
"""In words, what tells the problems of one graph and bound apart; null for the paper's."""


def proven(value: str, bound: str, check: str) -> str:
    """The condition under which `optimality.answer_status` says "optimal", over three SQL terms."""
    return f"({check} IS DISTINCT FROM 'sampled' AND coalesce({bound}, 0) >= {value})"


def valued(rows: str) -> str:
    """The `rows` with their `value` and its `value_bound`, infinite where no subgraph is within a budget."""
    return f"""(
        SELECT *, if({ON_COST}, apl, cost) AS value,
            if({ON_COST}, if(status = 'infeasible', 'inf'::DOUBLE, apl_lower_bound), lower_bound)
                AS value_bound
        FROM {rows}
    )"""


def unamended(rows: str) -> str:
    """The `rows`, less each sampled one whose check was made exact in another."""
    return f"""(
        WITH given AS NOT MATERIALIZED (FROM {rows}) FROM given ANTI JOIN (
            SELECT task_id, replace(run_id, '{MADE_EXACT}', '') AS run_id FROM given
            WHERE suffix(run_id, '{MADE_EXACT}')
        ) USING (task_id, run_id)
    )"""


def counted(rows: str) -> str:
    """The `valued` rows that are about a graph, with no `value_bound` from a superseded revision."""
    superseded = "revision < max(revision) OVER (PARTITION BY problem_id, method)"
    return f"""(
        SELECT * REPLACE (if({superseded}, NULL, value_bound) AS value_bound)
        FROM {valued(unamended(rows))} WHERE graph_hash IS NOT NULL
    )"""


def best(rows: str) -> str:
    """Per problem that has an answer among the `rows`: the best one, and what is proven of it."""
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
                WHEN {_undercuts("lowest.value", "highest.bound")} THEN 'conflict'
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
    """The `valued` rows, less each bound that a `known` best answer undercuts. Its row becomes a conflict."""
    refuted = _undercuts("least_value", "value_bound")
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
    """The conflicts in the `known` best answers, of the problems that the rows `among` are about."""
    return f"""
        SELECT named AS instance, graph_hash, bound_kind, bound_value, objective, cost, method, task_id,
            conflict_bound, conflict_method, conflict_task_id, problem_id, apl, {SCENARIO} AS scenario
        FROM {known} JOIN (SELECT problem_id, arg_max(instance, run_id) AS named FROM {among} GROUP BY ALL)
            USING (problem_id)
        WHERE status = 'conflict' ORDER BY ALL
    """


def _undercuts(value: str, bound: str) -> str:
    return f"{bound} > {value} * (1 + {TOLERANCE})"
