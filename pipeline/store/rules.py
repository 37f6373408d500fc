"""Gives each rule in `mecs_tasks.rules.table` a column in the dataset, and builds the SQL that reads it."""

from typing import Any

import pyarrow as pa

from mecs_tasks.errors import CheckFailed
from mecs_tasks.problem.identity import ProblemKey
from mecs_tasks.problem.limit import Bound
from mecs_tasks.rules.rule import Rule
from mecs_tasks.rules.table import RULES

_TYPES = {bool: pa.bool_(), int: pa.int64(), float: pa.float64(), str: pa.string()}
_COLUMNS = [(key, _TYPES[rule.kind]) for key, rule in RULES.items()]
FIRST_RULE_COLUMNS, LATER_RULE_COLUMNS = dict(_COLUMNS[:2]), dict(_COLUMNS[2:])
"""The name and the type of each rule's column, in two groups.

Released datasets have the first two rules amid other columns. Later rules go last, so that no column moves.
"""
RULE_COLUMNS = ", ".join(RULES)


def _literal(value: object) -> str:
    return "NULL" if value is None else repr(value)


def _label(rule: Rule) -> str:
    """Return SQL that names `rule` and its value in a row that asks for the rule, and is null otherwise."""
    text = f"'{rule.key}'" if rule.kind is bool else f"'{rule.key}: ' || {rule.key}"
    return (
        f"if({rule.key} IS DISTINCT FROM {_literal(rule.default)} AND {rule.key} IS NOT NULL, {text}, NULL)"
    )


def _in_id(rule: Rule) -> str:
    """Return SQL for the text that `rule` adds to a problem's id. It is null if the rule adds none."""
    value = f"if({rule.key}, 'True', 'False')" if rule.kind is bool else rule.key
    return f"if({_label(rule)} IS NULL, NULL, '{rule.key}=' || {value})"


RULES_IN_ID = ", ".join(_in_id(RULES[key]) for key in sorted(RULES, reverse=True))
"""The arguments for a `concat_ws` that spells a row's rules as `ProblemKey.without_bound` does."""
RULE_LABELS = ", ".join(map(_label, RULES.values()))
"""The arguments for a `concat_ws` that names the rules of a row."""
RULE_DEFAULTS = ", ".join(
    f"coalesce({key}, if(graph_hash IS NULL, NULL, {_literal(rule.default)})) AS {key}"
    for key, rule in RULES.items()
    if rule.default is not None
)
"""The terms of a `REPLACE` that give each rule its default in the rows that are older than the rule."""


def all_columns_and(term: str, *newer: str) -> str:
    """Return the select list "*, term", but with the `newer` columns and the later rules after `term`.

    A released column then keeps its position.
    """
    later = ", ".join([*newer, *LATER_RULE_COLUMNS])
    return f"* EXCLUDE ({later}), {term}, {later}" if later else f"*, {term}"


def stored_rules(row: dict[str, Any]) -> dict[str, Any]:
    """Return the value of each rule in a `row` of results."""
    return {key: row[key] for key in RULES}


def check_problem_id(row: dict[str, Any]) -> None:
    """Raise `CheckFailed` unless the `row`'s `problem_id` can be recomputed from its other columns.

    Every rule that a problem asks for goes into its id. So a row under a rule that this installation lacks
    has another id than its known columns give, and cannot pass for a row without the rule.
    """
    bound = Bound.parse(row["bound_kind"], row["bound_value"])
    key = ProblemKey(row["graph_hash"], bound, row["objective"], row["demands_hash"], stored_rules(row))
    if row["problem_id"] != key.problem_id:
        raise CheckFailed(
            f"its problem_id is {key.problem_id}, not the stated {row['problem_id']}: either the row was"
            " altered, or it is under a rule that this installation lacks; if so, upgrade mecs-pipeline"
        )
