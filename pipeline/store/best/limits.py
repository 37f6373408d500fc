"""Builds the SQL that finds each problem's family, and makes the limits within a family comparable.

Each limit lies on an *axis*, which is the figure of an answer that it restricts:

- `apl` has the limits `increment`, `stretch` and `max_apl`, each as the highest APL that it allows. That
  takes the input's exact APL. If a family has only estimates of it, each of the three is an axis of its own.
- `cost` has `max_cost`, and also `max_edges` if the objective counts edges.
- `max_edges` has that limit under any other objective.

A float holds a limit on the APL only roughly, so each problem has two places on its axis. The checker accepts
every answer up to `admits`, and the problem's own answers all lie at or below `needs`. One problem is at
least as loose as another if it `admits` what the other `needs`.
"""

from mecs_tasks.problem.limit import BOUND_KINDS
from pipeline.store.best.rows import ON_COST
from pipeline.store.rules import RULES_IN_ID

AXIS = f"ENUM {('apl', 'cost', *BOUND_KINDS)}"
"""The SQL type of an axis. It is quicker to sort and to compare than text."""
_ROUNDING = 1e-15
"""The share by which two floats may differ although they stand for the same APL.

The input's APL, the limit, their sum or product, and the answer's APL are each rounded by up to 1.1e-16.
"""
_PLAIN_DECIMALS, _PLAIN_BELOW = 6, 1e9
"""A *plain* limit has at most 6 decimals and allows an APL below 1e9, so that it has at most 15 digits.

An APL that agrees with a plain limit to within `_ROUNDING` is taken to equal it. A longer limit may well have
been copied from a rounded APL: the checker refuses an APL of 4/3 under the limit 1.3333333333333333, although
the two floats are the same. So no tie with a longer limit is trusted.
"""

_WITHOUT_LIMIT = f"concat_ws(' ', graph_hash, objective, 'demands_hash=' || demands_hash, {RULES_IN_ID})"
_AS_STATED = f"problem_id = sha256(printf('%s %s %.16e', {_WITHOUT_LIMIT}, bound_kind, bound_value))[:20]"
FAMILY_ID = f"if({_AS_STATED}, sha256({_WITHOUT_LIMIT})[:20], problem_id)"
"""The id of a row's family, which is the digest of `ProblemKey.without_bound`.

If the row's columns do not give its `problem_id`, it may be under a rule that this installation lacks. Its
problem is then a family of its own, and neither lends nor borrows.
"""


def placed(problems: str) -> str:
    """Return those of the `problems` that have relatives, each with its place on its `axis`.

    `level` is the limit as a figure on that axis, and `family` is a number for the family. `whole_charges` is
    true if every cost is known to be whole, and `real_sums` if the distance sums are known not to be. Rows of
    older releases do not say, and less is then lent. `estimated` is true if the family has no exact APL.
    `tighter_admits` is what the next tighter limit on the axis admits, or -1 if there is none.
    """
    return f"""(
        WITH families AS (
            SELECT {_WITHOUT_LIMIT} AS scenario, row_number() OVER () AS family,
                max(apl_original) AS input_apl,
                bool_or({ON_COST}) AND NOT bool_and({ON_COST}) AS both_questions,
                bool_or(whole_costs OR objective = 'edges') IS TRUE AS whole_charges,
                bool_or(whole_sums) IS FALSE AS real_sums
            FROM {problems} GROUP BY scenario HAVING count(*) > 1
        )
        SELECT problem_id, family, input_apl IS NULL AS estimated, both_questions, own_answer, own_bound,
            {ON_COST} AS on_cost, whole_charges, real_sums, if(weight IS NULL, nodes, NULL) AS most_hops,
            CASE WHEN bound_kind = 'max_cost' OR bound_kind = 'max_edges' AND objective = 'edges' THEN 'cost'
                WHEN on_cost OR estimated THEN bound_kind ELSE 'apl' END::{AXIS} AS axis,
            CASE WHEN on_cost AND whole_charges THEN floor(bound_value) WHEN axis <> 'apl' THEN bound_value
                ELSE coalesce(apl_limit, CASE bound_kind WHEN 'increment' THEN input_apl + bound_value
                    WHEN 'stretch' THEN input_apl * bound_value ELSE bound_value END) END AS level,
            round(bound_value, {_PLAIN_DECIMALS}) = bound_value AND level < {_PLAIN_BELOW} AS plain,
            level * if(axis <> 'apl', 1, if(plain, 1 + {_ROUNDING}, 1 - {_ROUNDING})) AS admits,
            level * if(axis <> 'apl' OR plain, 1, 1 + 2 * {_ROUNDING}) AS needs,
            lag(admits, 1, -1) OVER (PARTITION BY family, axis ORDER BY admits) AS tighter_admits
        FROM {problems} JOIN families ON scenario = {_WITHOUT_LIMIT} WHERE {_AS_STATED}
    )"""
