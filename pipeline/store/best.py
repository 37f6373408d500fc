"""What the rows about one problem prove together, as SQL over any set of rows of `results`.

An answer has been checked, so it counts for ever. A lower bound is only a method's word. It stops counting
once a later revision of that method has run on the problem. Until then, if an answer costs less than the
bound, the problem is in *conflict*: some method is at fault, and nothing about it is taken as proven.
"""

from mecs_tasks.problem import TOLERANCE

DESCRIPTION = "instance graph_hash nodes edges weight bound_kind bound_value objective".split()


def counted(rows: str) -> str:
    """The `rows` that are about a graph, with null for each bound of a superseded revision."""
    superseded = "revision < max(revision) OVER (PARTITION BY problem_id, method)"
    return f"""(
        SELECT * REPLACE (if({superseded}, NULL, lower_bound) AS lower_bound)
        FROM {rows} WHERE graph_hash IS NOT NULL
    )"""


def best(rows: str) -> str:
    """Per problem that has an answer among the `rows`: the cheapest one, and what is proven of it."""
    return f"""(
        WITH extremes AS (
            SELECT problem_id, arg_max(COLUMNS({DESCRIPTION}), run_id),
                bool_or(status = 'optimal' AND lower_bound IS NOT NULL) AS proven,
                arg_min(
                    struct_pack(cost, kept_edges, apl, method, seconds, task_id, run_id),
                    (cost, status <> 'optimal', seconds, task_id)
                ) FILTER (cost IS NOT NULL) AS cheapest,
                max(struct_pack(bound := lower_bound, prover := method, proof := task_id))
                    FILTER (lower_bound IS NOT NULL) AS highest
            FROM {counted(rows)} GROUP BY problem_id
        ), verdicts AS (
            SELECT * EXCLUDE (cheapest, highest), cheapest.*, highest.*, CASE
                WHEN {_undercuts("cheapest.cost", "highest.bound")} THEN 'conflict'
                WHEN proven OR highest.bound >= cheapest.cost OR cheapest.cost = 0 THEN 'optimal'
                ELSE 'feasible'
            END AS status
            FROM extremes WHERE cheapest IS NOT NULL
        )
        SELECT {", ".join(DESCRIPTION)}, cost,
            CASE WHEN status = 'conflict' THEN NULL WHEN bound > cost THEN cost ELSE bound END AS lower_bound,
            CASE status WHEN 'optimal' THEN 0 WHEN 'feasible' THEN (cost - bound) / cost END AS gap,
            status, kept_edges, apl, method, seconds, task_id, run_id,
            if(status = 'conflict', bound, NULL) AS conflict_bound,
            if(status = 'conflict', prover, NULL) AS conflict_method,
            if(status = 'conflict', proof, NULL) AS conflict_task_id, problem_id
        FROM verdicts
    )"""


def judged(rows: str, known: str) -> str:
    """The `rows`, less each bound that a `known` best answer undercuts. Its answer becomes a `conflict`."""
    refuted = _undercuts("least_cost", "lower_bound")
    return f"""(
        SELECT * EXCLUDE (least_cost) REPLACE (
            if({refuted} AND status IN ('optimal', 'feasible'), 'conflict', status) AS status,
            if({refuted}, NULL, lower_bound) AS lower_bound, if({refuted}, NULL, gap) AS gap
        ) FROM {rows} LEFT JOIN (SELECT problem_id, cost AS least_cost FROM {known}) USING (problem_id)
    )"""


def conflicts(known: str, among: str) -> str:
    """The conflicts in the `known` best answers, of the problems that the rows `among` are about."""
    return f"""
        SELECT named AS instance, graph_hash, bound_kind, bound_value, objective, cost, method, task_id,
            conflict_bound, conflict_method, conflict_task_id, problem_id
        FROM {known} JOIN (SELECT problem_id, arg_max(instance, run_id) AS named FROM {among} GROUP BY ALL)
            USING (problem_id)
        WHERE status = 'conflict' ORDER BY ALL
    """


def _undercuts(cost: str, bound: str) -> str:
    return f"{bound} > {cost} * (1 + {TOLERANCE})"
