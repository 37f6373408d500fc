"""Builds the SQL that lends answers and lower bounds to the other problems of a family.

An *offer* is an answer or a bound, with the `place` on an axis from which on it holds, and a `score` that is
lower for a better offer. An answer holds under every looser limit. A bound holds under every tighter one, so
its place and its score are negated, and one query then serves both. `limits` explains the axes, and the
columns of the `relatives` that each function takes.
"""

from mecs_tasks.problem.problem import CAP_TOLERANCE, TOLERANCE

_MARGIN = 4 * TOLERANCE
"""The share by which a limit must lie below a bound of the other question before anything follows for it.

A proof on real numbers is true to within twice the `TOLERANCE`, and the checker adds one more to a limit.
"""


def answers_on_offer(rows: str, relatives: str) -> str:
    """Return each answer among the `rows` as an offer on each axis that its family uses.

    An answer holds from its own figure on, and also from the limit for which the checker accepted it. An APL
    from a sample is no such figure. It competes under a budget only if the family has no exact APL.
    """
    return f"""(
        SELECT family, wanted AS axis, if(wanted_on_cost, apl, cost) AS score,
            least(if(wanted = r.axis, needs, NULL), CASE wanted
                WHEN 'apl' THEN if("check" = 'exact', apl, NULL)
                WHEN 'cost' THEN if(cost = floor(cost), cost, cost * (1 - {CAP_TOLERANCE} / 2))
                WHEN 'max_edges' THEN kept_edges
            END) AS place,
            (cost, "check", seconds, task_id) AS tie,
            struct_pack(
                value := score, cost, "check", kept_edges, apl, method, seconds, task_id, run_id,
                answer_problem_id := problem_id
            ) AS offer
        FROM {rows} JOIN {relatives} r USING (problem_id)
        JOIN (SELECT DISTINCT family, axis AS wanted, on_cost AS wanted_on_cost FROM {relatives})
            USING (family)
        WHERE "check" = 'exact' OR estimated OR NOT wanted_on_cost
    )"""


def bounds_on_offer(relatives: str) -> str:
    """Return the bound of each of the `relatives` as an offer on its own axis, and on the other question's.

    - If an APL of at most L costs at least B, then every budget below B leaves an APL above L. Such a budget
      is infeasible if L is so many hops that no path can exceed it.
    - If a budget C leaves an APL of at least A, then every APL below A costs more than C. With whole costs,
      it costs at least C + 1.
    """
    implied = """CASE WHEN on_cost THEN level + whole_costs::INT WHEN level >= most_hops THEN 'inf'::DOUBLE
        ELSE least(level, admits) END"""
    return f"""(
        SELECT family, axis, -reach AS place, -bound AS score, own_bound.bound_task_id AS tie,
            struct_update(own_bound, bound := bound) AS offer
        FROM (
            SELECT family, own_bound, axis, admits AS reach, own_bound.bound FROM {relatives}
            UNION ALL
            SELECT family, own_bound, if(on_cost, 'apl', 'cost'), own_bound.bound * (1 - {_MARGIN}), {implied}
            FROM {relatives} WHERE axis IN ('apl', 'cost')
        ) WHERE own_bound IS NOT NULL
    )"""


def borrowed(offers: str, relatives: str, place: str) -> str:
    """Return the `problem_id` of each of the `relatives`, and the best `offer` that holds at its `place`.

    The *steps* are the offers that beat all before them on their axis. Sorted in among them, each problem
    takes the last step that it has passed, so the work is that of two sorts, however large a family is. An
    ASOF join would say the same, but DuckDB makes a nested loop of it when it underestimates the problems.
    """
    return f"""(
        WITH steps AS (
            SELECT family, axis, place, offer FROM {offers} WHERE place IS NOT NULL AND score IS NOT NULL
            QUALIFY score < coalesce(min(score) OVER (
                PARTITION BY family, axis ORDER BY place, score, tie
                ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
            ), 'inf'::DOUBLE)
        )
        SELECT problem_id, last_value(offer IGNORE NULLS) OVER (
            PARTITION BY family, axis ORDER BY place, problem_id IS NOT NULL ROWS UNBOUNDED PRECEDING
        ) AS offer
        FROM (FROM steps UNION ALL BY NAME SELECT problem_id, family, axis, {place} AS place FROM {relatives})
        QUALIFY problem_id IS NOT NULL
    )"""
