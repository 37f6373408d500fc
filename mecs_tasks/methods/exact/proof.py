"""The state of one of `auto`'s proofs, as plain data.

A `Proof` holds masks, points, cuts, multipliers and open branches, and no attempt, clock or effort. It is
consistent whenever the attempt looks at its clock. So it can be saved at any such moment, and another attempt
can go on from there, which `methods/resuming/` arranges.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Literal

from mecs_tasks.bounds.goal import Goal
from mecs_tasks.bounds.lagrangian.pool import Pool
from mecs_tasks.bounds.lagrangian.relaxation import Lead, Relaxation
from mecs_tasks.bounds.lagrangian.rounds import Rounds, next_aim
from mecs_tasks.bounds.lagrangian.whole import reduce_edges
from mecs_tasks.methods.exact.targets import Targets
from mecs_tasks.methods.exact.tree import Fork
from mecs_tasks.methods.exact.turns import Turns


@dataclass(eq=False)
class Proof:
    """How far a proof has got: the `series` of rounds or of searches that makes up its present `phase`.

    The phases come in the order in which they are listed. During `tighten`, `plain` is the root from before
    any wedges, and `plain_bound` is what that root proved. The proof goes back to it if wedges gain little.
    A proof that inherited its wedges has no such root.
    """

    series: Rounds | Targets
    phase: Literal["bound", "branch briefly", "tighten", "branch"] = "bound"
    turns: Turns = field(default_factory=Turns)
    plain: Relaxation | None = None
    plain_bound: float = 0.0

    @classmethod
    def inherited(cls, goal: Goal, root: Relaxation) -> Proof | None:
        """Return a proof that goes on with the cuts of a relative's `root`, or None if they cannot be used.

        The relative's multipliers give a bound at once. The first round then adapts them to this problem's
        limit, before any new cut is sought. The result is also None if the reduction closes the gap.
        """
        # The reduction takes long, and `relax_root` would repeat it after a root that cannot be transplanted.
        whole = reduce_edges(goal) if root.subproblem.alive.all() else None
        goal.effort.allot_pool()
        if not whole or not (own := root.transplanted(whole.kept, goal.effort)):
            return None
        goal.prove(bound := goal.bound_from(own.surrogate()))
        own.aim = next_aim(goal, bound, bound)
        return cls(Rounds(own, own.wedged, [-math.inf], new_cuts=1), "tighten" if own.wedged else "bound")

    @property
    def lead(self) -> Lead:
        return self.series.root.lead

    def lighter(self) -> Proof | None:
        """Return a copy with fewer cuts, or None if no cut is left to give up.

        The cuts of the open branches go first, because `make_ready` can give the branches the root's cuts
        instead. No open branch is ever left out.
        """
        series = self.series
        if isinstance(series, Targets) and any(fork.node.relaxation.cuts for fork in series.tree.forks):
            tree = replace(series.tree, forks=[_without_cuts(fork) for fork in series.tree.forks])
            return replace(self, series=replace(series, tree=tree))
        if not series.root.cuts:
            return None
        series = replace(series, root=series.root.thinned())
        return replace(self, series=series, plain=self.plain and self.plain.thinned())

    def make_ready(self, goal: Goal) -> None:
        """Prepare a proof that was stored for work toward `goal`."""
        goal.effort.allot_pool()
        goal.effort.allot_stack()
        for fork in self.series.tree.forks if isinstance(self.series, Targets) else []:
            if not fork.node.relaxation.cuts:
                fork.node.relaxation.inherit_cuts(self.series.root, goal.effort)


def _without_cuts(fork: Fork) -> Fork:
    return fork._replace(node=fork.node._replace(relaxation=replace(fork.node.relaxation, pool=Pool.empty())))
