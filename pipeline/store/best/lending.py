"""Builds the SQL that lends answers and lower bounds to the other problems of a family.

An *offer* is an answer or a bound, with the `place` on an axis from which on it holds, and a `score` that is
lower for a better offer. An answer holds under every looser limit. A bound holds under every tighter one, so
its place and its score are negated, and one query then serves both. `limits` explains the axes, and the
columns of the `relatives` that each function takes.
"""

from mecs_tasks.problem.problem import CAP_TOLERANCE, TOLERANCE
from pipeline.store.best.limits import AXIS

_MARGIN = 4 * TOLERANCE
"""The share by which a limit must lie below a bound of the other question before anything follows for it.

A proof on real numbers is true to within twice the `TOLERANCE`, and the checker adds one more to a limit.
"""
_NEARLY = 0.99
"""The share of the checker's tolerance by which a borrowed answer on real numbers may exceed a limit.

The rest of the tolerance covers the rounding of the stored figures.
"""


def borrowed_answers(rows: str, relatives: str) -> str:
    """Return a `problem_id` and an `offer` for each of the `relatives` that an answer in `rows` improves.

    An answer holds from its own figure on, and also from the limit for which the checker accepted it. An APL
    from a sample is no such figure, and competes under a budget only if the family has no exact APL. An
    answer is not offered if its problem's best one is at least as good in every figure. On its own axis, an
    answer that is worse than the best one is offered only if it also meets the next tighter limit.
    """
    offers = f"""(
        SELECT family, wanted AS axis, if(wanted_on_cost, apl, cost) AS score,
            least(if(wanted = r.axis, needs, NULL), CASE wanted
                WHEN 'apl' THEN if("check" = 'exact', apl / if(real_sums, 1 + {_NEARLY * TOLERANCE}, 1), NULL)
                WHEN 'cost' THEN if(cost = floor(cost), cost, cost / (1 + {_NEARLY * CAP_TOLERANCE}))
                WHEN 'max_edges' THEN kept_edges
            END) AS place,
            struct_pack(
                value := score, cost, "check", seconds, task_id, run_id, kept_edges, apl, method,
                answer_problem_id := problem_id
            ) AS offer
        FROM {rows} JOIN {relatives} r USING (problem_id)
        JOIN (SELECT DISTINCT family, axis AS wanted, on_cost AS wanted_on_cost FROM {relatives})
            USING (family)
        WHERE ("check" = 'exact' OR estimated OR NOT wanted_on_cost) AND (
            task_id = own_answer.task_id OR cost < own_answer.cost OR apl < own_answer.apl
            OR wanted = 'max_edges' AND kept_edges < own_answer.kept_edges OR "check" <> own_answer."check"
        ) AND (
            wanted <> r.axis OR place <= tighter_admits OR score <= own_answer.value
            OR "check" <> own_answer."check"
        )
    )"""
    # An equal value is of use only if the offer may be cheaper, or checked more exactly.
    to_beat = """if(on_cost OR own_answer."check" = 'sampled', nextafter(own_answer.value, 'inf'::DOUBLE),
        own_answer.value)"""
    return _best_offers(offers, relatives, "admits", to_beat)


def borrowed_bounds(lenders: str, relatives: str) -> str:
    """Return the `problem_id` and an `offer` for each of the `relatives` whose bound one of `lenders` raises.

    A bound is offered on its own axis, and on that of the other question:

    - If an APL of at most L costs at least B, then every budget below B leaves an APL above L. Such a budget
      is infeasible if L is so many hops that no path can exceed it.
    - If a budget C leaves an APL of at least A, then every APL below A costs more than C. With whole costs,
      it costs at least C + 1.
    """
    implied = """CASE WHEN on_cost THEN level + whole_charges::INT WHEN level >= most_hops THEN 'inf'::DOUBLE
        ELSE least(level, admits) END"""
    offers = f"""(
        SELECT family, axis, -reach AS place, -bound AS score,
            struct_update(own_bound, bound := bound) AS offer
        FROM (
            SELECT family, own_bound, axis, admits AS reach, own_bound.bound FROM {lenders}
            UNION ALL
            SELECT family, own_bound, if(on_cost, 'apl', 'cost')::{AXIS},
                own_bound.bound * (1 - {_MARGIN}), {implied}
            FROM {lenders} WHERE axis IN ('apl', 'cost') AND both_questions AND own_bound.bound > 0
        )
    )"""
    return _best_offers(offers, relatives, "-needs", "-own_bound.bound")


def _best_offers(offers: str, relatives: str, place: str, to_beat: str) -> str:
    """Return the best offer that holds at each relative's `place`, if its score is below `to_beat`.

    Offers and problems are sorted together along each axis, and a running minimum gives each problem its best
    score. Among the offers with that score, the one with the first place holds. So the work is that of one
    sort, however large a family is. An ASOF join is no alternative, since DuckDB makes a nested loop of it
    whenever it underestimates the number of rows.
    """
    return f"""(
        WITH offers AS MATERIALIZED (FROM {offers} WHERE place IS NOT NULL AND score IS NOT NULL),
        improved AS MATERIALIZED (
            SELECT problem_id, family, axis, min(score) OVER (
                PARTITION BY family, axis ORDER BY place, score IS NULL ROWS UNBOUNDED PRECEDING
            ) AS lowest
            FROM (
                SELECT family, axis, place, score FROM offers UNION ALL BY NAME
                SELECT family, axis, {place} AS place, problem_id, {to_beat} AS to_beat FROM {relatives}
            ) QUALIFY problem_id IS NOT NULL AND lowest < coalesce(to_beat, 'inf'::DOUBLE)
        )
        SELECT problem_id, offer FROM improved JOIN (
            SELECT family, axis, lowest, min((place, offer))[2] AS offer
            FROM (SELECT *, score AS lowest FROM offers) SEMI JOIN improved USING (family, axis, lowest)
            GROUP BY family, axis, lowest
        ) USING (family, axis, lowest)
    )"""
