"""Builds the SQL that gives each problem its best answer, its highest bound and its status.

The query takes three steps. It finds what each problem's own rows say. It then lends answers within each
family, which shows whose bounds are refuted. Last, it lends the bounds that are not refuted.

A problem is in *conflict* if an answer that meets its limit is better than its own bound. Some method is then
at fault, so nothing about that problem is taken as proven, and its relatives borrow no bound from it.
"""

from pipeline.store.best.lending import borrowed_answers, borrowed_bounds
from pipeline.store.best.limits import FAMILY_ID, placed
from pipeline.store.best.rows import (
    DESCRIPTION,
    LEADING,
    ON_COST,
    SCENARIO,
    SETTINGS,
    counted,
    proven,
    unamended,
    undercuts,
    valued,
)
from pipeline.store.rules import FIRST_RULE_COLUMNS, LATER_RULE_COLUMNS

_RULES_AND_CHECK = ", ".join([*FIRST_RULE_COLUMNS, '"check"'])
_NAMES = ["instance", "weight", "cost_attribute", "keep", "population", "zones", "demands"]
_FIXED = [column for column in DESCRIPTION.split(", ") if column not in _NAMES]
"""The columns in which all rows of a problem agree. The `_NAMES` may change, and the latest ones count."""
_ANSWER = """struct_pack(
    value, cost, "check", seconds, task_id, run_id, kept_edges, apl, method, answer_problem_id := problem_id
)"""
_BOUND = """struct_pack(
    bound := value_bound, bound_method := method, bound_task_id := task_id, bound_problem_id := problem_id
)"""
_BOUND_ORIGIN = ("bound_problem_id", "bound_task_id", "bound_method")
ORIGINS = ("family_id", "answer_problem_id", *_BOUND_ORIGIN)
"""The columns of `best` that say where in the family its answer and its bound came from."""
_OFFER_WINS = """(lent.offer.value, lent.offer.cost, lent.offer."check")
    < (own_answer.value, own_answer.cost, own_answer."check")"""
_REFUTED = f"coalesce({undercuts('least(own_answer.value, lent.offer.value)', 'own_bound.bound')}, false)"
"""The condition that a problem's own answer, or the one that it has borrowed, is below its own bound."""


def best(rows: str) -> str:
    """Return the `verdicts` on the problems that have an answer, of their own or from their family."""
    return f"(FROM {verdicts(rows)} WHERE task_id IS NOT NULL)"


def verdicts(rows: str) -> str:
    """Return a row for each problem among the `rows`, with what its whole family implies for it.

    The status is `optimal`, `feasible` or `conflict` for a problem with an answer. Without an answer it is
    `infeasible` if that is proven, and otherwise `unanswered`.

    Ties in value go to the lower cost, then to an exact check, to the problem's own rows, to a row called
    optimal, and to the quicker task. A tie between bounds goes to the problem's own rows.
    """
    bound_origin = (f"if(status = 'conflict', NULL, {name}) AS {name}" for name in _BOUND_ORIGIN)
    return f"""(
        WITH all_rows AS NOT MATERIALIZED (FROM {rows}), own AS MATERIALIZED (
            SELECT problem_id, arg_max(COLUMNS({_NAMES}), run_id), any_value(COLUMNS({_FIXED})),
                max(if("check" = 'exact', COLUMNS(['apl_original', 'apl_limit']), NULL)) AS '\\0',
                bool_or(COLUMNS(['whole_costs', 'whole_sums'])),
                bool_or(status = 'infeasible' AND NOT {ON_COST}) AS below_input,
                arg_min({_ANSWER}, (value, cost, "check", status <> 'optimal', seconds, task_id))
                    FILTER (value IS NOT NULL) AS own_answer,
                max({_BOUND}) FILTER (value_bound IS NOT NULL) AS own_bound
            FROM {counted("all_rows")} GROUP BY problem_id
        ), relatives AS MATERIALIZED (FROM {placed("own")}),
        lent AS MATERIALIZED (FROM {borrowed_answers(unamended("all_rows"), "relatives")}),
        lenders AS (
            SELECT relatives.* FROM relatives LEFT JOIN lent USING (problem_id)
            WHERE own_bound IS NOT NULL AND NOT {_REFUTED}
        ), combined AS (
            SELECT own.*, if({_REFUTED}, own_bound, coalesce(raised.offer, own_bound)) AS highest, if(
                own_answer IS NULL OR lent.offer IS NOT NULL AND {_OFFER_WINS}, lent.offer, own_answer
            ) AS lowest
            FROM own LEFT JOIN lent USING (problem_id)
            LEFT JOIN {borrowed_bounds("lenders", "relatives")} raised USING (problem_id)
        ), decided AS (
            SELECT * EXCLUDE (lowest, highest), lowest.*, highest.*, CASE
                WHEN lowest IS NULL THEN if(below_input OR isinf(highest.bound), 'infeasible', 'unanswered')
                WHEN lowest."check" = 'sampled' AND {ON_COST} AND isinf(highest.bound) IS NOT TRUE
                    THEN 'feasible'
                WHEN {undercuts("lowest.value", "highest.bound")} THEN 'conflict'
                WHEN {proven("lowest.value", "highest.bound", 'lowest."check"')} THEN 'optimal'
                ELSE 'feasible'
            END AS status,
            CASE WHEN status IN ('conflict', 'infeasible') THEN NULL
                WHEN highest.bound > lowest.value THEN lowest.value ELSE highest.bound END AS sound_bound
            FROM combined
        )
        SELECT {LEADING}, cost, if({ON_COST}, NULL, sound_bound) AS lower_bound,
            CASE status WHEN 'optimal' THEN 0 WHEN 'feasible' THEN (value - sound_bound) / value END AS gap,
            status, kept_edges, apl, method, seconds, task_id, run_id,
            if(status = 'conflict' AND isfinite(bound), bound, NULL) AS conflict_bound,
            if(status = 'conflict', bound_method, NULL) AS conflict_method,
            if(status = 'conflict', bound_task_id, NULL) AS conflict_task_id,
            problem_id, if({ON_COST}, sound_bound, NULL) AS apl_lower_bound, {SETTINGS}, {_RULES_AND_CHECK},
            {FAMILY_ID} AS family_id, answer_problem_id,
            {", ".join([*bound_origin, *LATER_RULE_COLUMNS])}
        FROM decided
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
