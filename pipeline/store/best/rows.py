"""Builds the SQL that says what a single row claims, and whether that claim counts.

The column `value` is an answer's cost, or under a budget its APL. Rows store the APL in place of the distance
sum, and the two rank answers alike.

- An answer has passed the checker, so it still counts after its method has been revised.
- A lower bound is only a method's claim. It stops counting once a later revision of that method has run on
  the problem.
- An answer that was checked by sample is never optimal. Its APL is an estimate, and refutes no bound. Its
  cost is exact, and can refute one.
- An *amendment* is a copy of a sampled row with the figures of an exact check. It replaces that row.
"""

from mecs_tasks.problem import TOLERANCE
from mecs_tasks.problem.limit import COST_KINDS
from mecs_tasks.problem.optimality import EXACT_BELOW
from pipeline.store.rules import RULE_COLUMNS, RULE_LABELS
from pipeline.store.schema import MADE_EXACT

ON_COST = f"bound_kind IN {COST_KINDS}"
"""The condition that a row's limit is on the cost. Its problem then has a budget, and minimises the APL."""
LEADING = "instance, graph_hash, nodes, edges, weight, bound_kind, bound_value, objective"
SETTINGS = "cost_attribute, keep, population, zones, directed, demands, demands_hash"
DESCRIPTION = f"{LEADING}, {SETTINGS}, {RULE_COLUMNS}"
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

    `value_bound` is null in a row whose method has since run on the problem in a later revision. It is also
    null if it is an APL that rests on a sample.
    """
    estimate = f"""{ON_COST} AND "check" = 'sampled' AND isfinite(value_bound)"""
    # Most methods have only one revision, and leaving those out spares grouping their rows.
    return f"""(
        WITH considered AS NOT MATERIALIZED (FROM {rows})
        SELECT * EXCLUDE (newest)
            REPLACE (if(revision < newest OR {estimate}, NULL, value_bound) AS value_bound)
        FROM {valued(unamended("considered"))} LEFT JOIN (
            SELECT problem_id, method, max(revision) AS newest FROM considered
            WHERE method IN (
                SELECT method FROM considered GROUP BY method HAVING min(revision) < max(revision)
            ) GROUP BY problem_id, method
        ) USING (problem_id, method) WHERE graph_hash IS NOT NULL
    )"""


def undercuts(value: str, other: str) -> str:
    """Return the condition that `value` is below `other` by more than `optimality.rounding_share` allows."""
    whole = f"{value} = floor({value}) AND {other} = floor({other}) AND {other} < {EXACT_BELOW}"
    return f"{other} > {value} * if({whole}, 1, 1 + {TOLERANCE})"
