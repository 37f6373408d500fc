"""Checks one stored row again, from the graph and the demands that the dataset holds.

`audit` calls this for each answer. The checker recomputes the answer's figures from its kept edges, and they
are compared with what the row states.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from mecs_tasks.checking.settings import USUAL, Checking
from mecs_tasks.checking.sums.exact import exact_sums
from mecs_tasks.checking.totals import Estimate, Sums
from mecs_tasks.demands import Demands
from mecs_tasks.errors import CheckFailed
from mecs_tasks.network import Mask, Network
from mecs_tasks.pairs import Pairs
from mecs_tasks.problem import TOLERANCE, Problem
from mecs_tasks.problem.limit import Bound
from mecs_tasks.problem.optimality import answer_status, relative_gap
from mecs_tasks.verify import check_claims, check_distances, check_rules, check_sum, select_edges
from pipeline.store.rules import check_problem_id, stored_rules
from pipeline.store.schema import Row

Measure = Callable[[Network, Mask, Demands | None], Sums]
"""A function that returns the exact sums of a network's kept edges, under the given demands."""


def stored_problem(row: Row, network: Network, pairs: Pairs) -> Problem:
    """Return the problem that a `row` of results is about."""
    bound = Bound.parse(row["bound_kind"], row["bound_value"])
    return Problem.of(network, bound, row["objective"], pairs, **stored_rules(row))


def recorded_checking(row: Row, checking: Checking = USUAL) -> Checking:
    """Return the settings that measure the `row`'s input as its task did: exactly, or by the same sample.

    The sample is the same because its size follows from the time limit, and its seed is fixed.
    """
    limit = math.inf if row["time_limit"] is None else row["time_limit"]
    return replace(checking, check=row["check"], time_limit=limit)


class Rechecker:
    """Checks the rows about one graph and one set of demands, which it measures only once.

    If `measure` is given, it computes the exact sums.
    """

    def __init__(
        self, network: Network, demands: Demands | None, checking: Checking, measure: Measure | None
    ) -> None:
        self._network, self._demands, self._checking, self._measure = network, demands, checking, measure
        self._samples: dict[float, Pairs] = {}

    def check(self, row: Row, by_sample: bool) -> Row:
        """Recompute the figures of `row`, and return them. Raise `CheckFailed` if the row states others.

        If `by_sample` is true, the row's own sample is used instead of exact sums.
        """
        problem = stored_problem(row, self._network, self._sample(row) if by_sample else self._exact)
        actual: Row = {"apl_original": problem.pairs.apl}
        if not problem.bound.on_cost:
            actual["apl_limit"] = problem.apl_limit
        if row["status"] == "infeasible":
            # Of the two kinds of limit, `feasible` tests one on the APL, and `cap` is a budget.
            if problem.feasible and math.fsum(problem.charges) <= problem.cap:
                raise CheckFailed("it is called infeasible, but the whole graph meets the bound")
        else:
            actual |= self._check_answer(row, problem)
        # A sampled row's APLs may be `off` by `Estimate.ERRORS` standard errors. One standard error is the
        # row's `check_error` plus that of the input's APL, which is scaled up to the APL in question.
        pairs, errors = (
            (self._sample(row), row["check_error"] or 0) if row["check"] == "sampled" else (None, 0)
        )
        for column, value in actual.items():
            off = 1e-300
            if pairs and column.startswith("apl"):
                off += Estimate.ERRORS * (
                    errors + pairs.error / pairs.count * max(1, value / (pairs.apl or 1))
                )
            if row[column] is None or not math.isclose(row[column], value, rel_tol=TOLERANCE, abs_tol=off):
                raise CheckFailed(f"its {column} is {value}, not the stated {row[column]}")
        for column, whole in ("whole_costs", problem.whole_costs), ("whole_sums", problem.pairs.whole):
            if row[column] not in (None, whole):
                raise CheckFailed(f"its {column} is {whole}, not the stated {row[column]}")
        check_problem_id(row)
        return actual

    def _check_answer(self, row: Row, problem: Problem) -> Row:
        """Check the kept edges of `row` and its claim to be optimal, and return the answer's true figures."""
        if row["kept"] is None or row["cost"] is None:
            raise CheckFailed(f"it is {row['status']}, but lacks its edges or their cost")
        kept = select_edges(problem.network, row["kept"])
        check_rules(problem, kept)
        # These two cases need no exact sum: the first is sampled, and the second is the input itself.
        if problem.sampled or kept.all():
            apl = check_distances(problem, kept, self._checking).apl
        else:
            apl = check_sum(problem, self._sums(kept, "checking an answer").distance).apl
        check_claims(problem, kept, apl, row["cost"], row["lower_bound"], row["apl_lower_bound"])
        actual = {"apl": apl, "kept_edges": int(kept.sum())}
        name, bound = (
            ("apl", row["apl_lower_bound"]) if problem.bound.on_cost else ("cost", row["lower_bound"])
        )
        value = row[name]
        if row["status"] == "optimal" and row["check"] == "sampled":
            raise CheckFailed("it is called optimal, but was checked only by a sample")
        if row["status"] == "optimal" and answer_status(value, bound) != "optimal":
            raise CheckFailed(
                f"it is called optimal, but its {name} is {value} with a lower bound of {bound}"
            )
        if bound is not None:
            actual["gap"] = relative_gap(value, bound)
        return actual

    @cached_property
    def _exact(self) -> Pairs:
        """The exact measurement of the whole input."""
        sums = self._sums(np.ones(self._network.edges, dtype=np.bool_), "measuring a graph")
        return Pairs.summed(self._network, self._demands, sums)

    def _sums(self, kept: Mask, activity: str) -> Sums:
        """Return the exact sums of the `kept` edges. `activity` names the work in reports of progress."""
        if self._measure:
            return self._measure(self._network, kept, self._demands)
        return exact_sums(self._network, kept, self._demands, self._checking, activity)

    def _sample(self, row: Row) -> Pairs:
        """Return the measurement of the input that the task of `row` made."""
        checking = recorded_checking(row, self._checking)
        if checking.allowance not in self._samples:
            self._samples[checking.allowance] = Pairs.of(self._network, self._demands, checking)
        return self._samples[checking.allowance]
