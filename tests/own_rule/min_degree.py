"""Every node keeps at least `min_degree` of its edges, or all of them if it has fewer."""

import numpy as np

from mecs_tasks.rules.rule import Rule


def holds(problem, kept):
    ends, nodes = problem.network.ends, problem.network.nodes
    needed = np.minimum(np.bincount(ends.ravel(), minlength=nodes), problem.rules["min_degree"])
    return bool((np.bincount(ends[kept].ravel(), minlength=nodes) >= needed).all())


MIN_DEGREE = Rule(
    key="min_degree",
    kind=int,
    least=1,
    help="Keep this many edges at every node.",
    wording="with {} links at each node",
    reason="to keep {} links at a node",
    conflicts=("zones",),
    check="tests.own_rule.degrees:check_degrees",
    adding_edges_is_safe=True,
    holds=holds,
)
