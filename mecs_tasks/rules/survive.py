"""The rule `survive`: the pairs that must be connected stay connected after any one edge fails.

A pair that the failure would also cut apart in the input is excused. By Menger's theorem the rule asks for
two paths without a common edge, so the constraint in `paths` is all that the methods need.
"""

from mecs_tasks.rules.rule import Rule

SURVIVE = Rule(
    key="survive",
    kind=bool,
    default=False,
    help="Stay connected after any one edge fails.",
    wording="surviving any one link failure",
    reason="to survive a link failure",
    conflicts=("directed", "zones", "oneway"),
    suits="undirected networks without zones",
    check="mecs_tasks.checking.survival:check_survival",
    adding_edges_is_safe=True,
    splits_over_blocks=True,
    paths=2,
)
