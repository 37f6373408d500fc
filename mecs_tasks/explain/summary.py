"""Describes an answer in the few plain lines that `mecs solve` prints."""

import math
from fractions import Fraction

import numpy as np

from mecs_tasks.explain.words import (
    apl_unit,
    bound_name,
    cost_name,
    demand_name,
    edge_noun,
    length_name,
    number,
    pair_name,
    percent,
    printable,
    rounded,
    rule_names,
)
from mecs_tasks.network import Mask
from mecs_tasks.problem import Problem
from mecs_tasks.problem.optimality import rounded_down
from mecs_tasks.results import SolutionData

_DETOURS, _DETOUR_SECONDS = 3, 3.0
"""A summary names this many of the worst detours, and searches for them for at most this many seconds."""


def summary(solution: SolutionData) -> str:
    """Return the `statement` as text. If the problem has any feature, its rules and detours follow."""
    lines = statement(solution)
    if solution.mask is not None and solution.problem.features:
        if solution.problem.rules:
            lines.append(f"rules: {rule_names(solution.problem).removeprefix(', ')}")
        lines += _detour_lines(solution.problem, solution.mask)
    return "\n".join(map(printable, lines))


def statement(solution: SolutionData) -> list[str]:
    """Return lines on what is kept, the cost and the APL before and after, and what is proven."""
    problem, kept = solution.problem, solution.mask
    if kept is None:
        reasons = {"infeasible": "no subgraph meets the bound: "}
        if not solution.message.startswith((solution.method, "the search gave up")):
            reasons["skipped"] = f"{solution.method} declines: "
        return [f"{solution.status}: {reasons.get(solution.status, '')}{solution.message}"]
    apl = apl_change(solution)
    if solution.apl_limit is not None:
        apl += f" (limit {rounded(solution.apl_limit)})"
    if problem.network.weight or demand_name(problem):
        apl += f", {apl_unit(problem)}"
    how = "; ".join(filter(None, (f"{solution.method}, {solution.seconds:.2f} s", solution.message)))
    ending = [f"breach: {breach}" for breach in solution.breaches]
    if not ending:
        ending = [f"{verdict(solution)} ({how})" if solution.limited else verdict(solution)]
    return [*_cost_lines(problem, kept, solution.limited), apl, *_sample_lines(solution), *ending]


def apl_change(solution: SolutionData) -> str:
    after = "infinite" if solution.apl is None else rounded(solution.apl)
    return f"APL {rounded(solution.apl_original or 0)} before, {after} after"


def question(solution: SolutionData) -> str:
    """Return the limit and the rules in words, for a title."""
    return bound_name(solution.problem) if solution.limited else f"no limit{rule_names(solution.problem)}"


def saving(problem: Problem, kept: Mask) -> str:
    saved = problem.cost(~kept)
    return f"saves {number(saved)} ({percent(saved, saved + problem.cost(kept))})"


def verdict(solution: SolutionData) -> str:
    """Return, in the words of `quality`, how far the cost (or under a budget the APL) may be from optimal.

    Nothing can be said of that for a plan with breaches or without a limit, so its breaches are counted.
    """
    if (count := len(solution.breaches)) or not solution.limited:
        return f"the plan has {count or 'no'} breach{'es' * (count > 1)}"
    if solution.problem.bound.on_cost and solution.status != "optimal":
        least = solution.apl_lower_bound or 0
        return ("APL " if least > 0 else "") + quality(solution.status, solution.apl or 0, least)
    return quality(solution.status, solution.cost or 0, solution.lower_bound or 0)


def quality(status: str, value: float, lower_bound: float) -> str:
    """Say how far `value` can be from the optimum.

    The percentage is rounded up and the lower bound is rounded down, so that both stay true.
    """
    if status == "optimal":
        return "proven optimal"
    if lower_bound <= 0:
        return "no lower bound above 0 is proven"
    hundredths = math.ceil((Fraction(value) / Fraction(lower_bound) - 1) * 10_000)
    excess = f"{hundredths // 100}.{hundredths % 100:02}".rstrip("0").rstrip(".")
    return f"at most {excess}% above the optimum, which is at least {rounded_down(lower_bound)}"


def _sample_lines(solution: SolutionData) -> list[str]:
    """Return the line that warns of a sampled check, or no line after an exact one."""
    if solution.check_error is None:
        return []
    pairs, error = solution.problem.pairs, solution.check_error
    spread = pairs.error / pairs.count
    line = f"checked by a sample, not exactly: the APLs are estimates, give or take {spread:.2g}"
    if solution.apl is not None and solution.apl_limit is not None and error and not solution.breaches:
        room = math.floor((solution.apl_limit - solution.apl) / error)
        line += f"; the limit is met by {room:,} standard errors of {error:.2g}"
    return [line]


def _cost_lines(problem: Problem, kept: Mask, limited: bool) -> list[str]:
    """Return the line on the kept edges, and one on their cost unless that is just their number."""
    network, kind, counts = problem.network, problem.bound.kind, problem.objective == "edges"
    limit = f" (limit {number(float(problem.bound.value))})" if limited else ""
    edges = f"kept {kept.sum():,} of {network.edges:,} {edge_noun(network)}"
    edges += limit if kind == "max_edges" or (kind == "max_cost" and counts) else ""
    if network.keep is not None:
        edges += f", {problem.must_keep[kept].sum():,} of them marked {network.keep.name}"
    if problem.connect == "demands" and (alone := len(np.setdiff1d(network.ends, network.ends[kept]))):
        edges += f"; that leaves {alone:,} of {network.nodes:,} nodes with none"
    if counts:
        return [edges]
    cost = (
        f"{cost_name(problem)} {number(math.fsum(problem.costs))} before, {number(problem.cost(kept))} after"
    )
    return [edges, f"{cost}{limit if kind == 'max_cost' else ''}: {saving(problem, kept)}"]


def _detour_lines(problem: Problem, kept: Mask) -> list[str]:
    from mecs_tasks.explain.routes import worst_detours

    worst, searched, origins = worst_detours(problem, kept, _DETOURS, _DETOUR_SECONDS)
    scope = f", from the {searched:,} busiest of {origins:,} origins" if searched < origins else ""
    if not worst:
        return [f"no detours{scope}"]
    lines = [f"worst detours, in {length_name(problem.network)}{scope}:"]
    for source, target, demand, before, after in worst:
        pair = pair_name(problem.network, source, target)
        line = (
            f"  {pair}: {rounded(before)} before, {rounded(after) if after < math.inf else 'no path'} after"
        )
        lines.append(line + (f", for a demand of {number(demand)}" if demand_name(problem) else ""))
    return lines
