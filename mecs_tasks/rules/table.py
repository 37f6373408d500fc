"""The one table of rules. A new rule adds its line at the end, since a dataset's columns have this order."""

from collections.abc import Mapping
from typing import Any

from mecs_tasks.advice import SWITCHES
from mecs_tasks.errors import InputError, unknown_name
from mecs_tasks.rules.connect import CONNECT
from mecs_tasks.rules.rule import Rule
from mecs_tasks.rules.survive import SURVIVE

RULES: dict[str, Rule] = {}
"""Every rule, by its key."""


def asked_for(given: Mapping[str, object]) -> dict[str, Any]:
    """Return the `given` values, parsed, without those that are at their rule's default.

    The keys come in descending order. Stored ids depend on that order, which is why it is not the table's.
    Raises `InputError` for an unknown key or a bad value.
    """
    for key in given.keys() - RULES.keys():
        raise InputError(unknown_name("rule", key, RULES))
    values = {key: RULES[key].parse(given[key]) for key in sorted(given, reverse=True)}
    return {key: value for key, value in values.items() if value != RULES[key].default}


def add(rule: Rule) -> None:
    """Enter `rule` in the table. Raises `ValueError` if answers or proofs could be wrong under it."""
    if not rule.adding_edges_is_safe:
        raise ValueError(
            f"the rule {rule.key} does not declare adding_edges_is_safe; the methods give false proofs under"
            " a rule that a further edge can break"
        )
    if rule.check is None and not rule.relaxes:
        raise ValueError(f"the rule {rule.key} has no check; write one under mecs_tasks/checking")
    if rule.relaxes and rule.holds:
        raise ValueError(
            f"the rule {rule.key} relaxes the problem, so it cannot opt in with holds: a lower bound that is"
            " proven without the rule would be false"
        )
    if rule.key in RULES:
        raise ValueError(f"there is a rule {rule.key} already; choose another key")
    RULES[rule.key] = rule
    if rule.kind is bool:
        SWITCHES.add(rule.key)


add(CONNECT)
add(SURVIVE)
