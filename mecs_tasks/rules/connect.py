"""The rule `connect`, which says which pairs an answer must keep connected.

By default these are all the pairs that the input connects. The value "demands" relaxes that to the pairs with
demand. Since every problem has one or the other, the checker and the reductions always apply this rule.
"""

from mecs_tasks.rules.rule import Rule

CONNECT = Rule(
    key="connect",
    kind=str,
    default="all",
    choices=("all", "demands"),
    help="What must stay connected: all, or only the pairs with demands.",
    wording="connecting only the demands",
    reason="to stay connected",
    check=None,
    adding_edges_is_safe=True,
    relaxes=True,
)
