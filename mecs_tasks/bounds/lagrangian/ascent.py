"""Dual ascent for the linear program: the least total excess that the cuts allow, at a cost within a cap.

Take multipliers y >= 0 on the cuts, those of one pair summing to at most 1. Every subgraph x then has

    total excess >= sum of y * rhs - force . x,    where force is the sum of y * coefficients.

That holds for any such y, so the ascent only makes a bound strong, and has no say in whether it is true. It
is the proximal point method, with each subproblem's dual raised one pair at a time: the multipliers pull on
the edges, and x = clip(centre + steps * (force - price * costs)).
"""

from typing import NamedTuple

import numpy as np

from mecs_tasks.bounds.lagrangian.pool import combine
from mecs_tasks.kernels.arrays import Floats, Indices
from mecs_tasks.kernels.compiler import kernel, step
from mecs_tasks.kernels.cuts import NO_PAIR, Cuts

_SLACK_CUT = -1
"""Stands for the cut `excess >= 0`, on which the rest of a pair's multiplier lies."""


class _Point(NamedTuple):
    """`raw` is x before clipping. A move changes the force by `change`, on the edges listed in `support`."""

    x: Floats
    raw: Floats
    steps: Floats
    change: Floats
    support: Indices


@kernel
def ascend(
    cuts: Cuts, y: Floats, x: Floats, steps: Floats, costs: Floats, cap: float, price: float, passes: int
) -> tuple[float, int]:
    """Improve the multipliers `y` and the point `x` in place. Returns the price of cost, and the work done.

    A pair that has nothing to gain rests, for up to seven passes.
    """
    edges, centre, raw = len(x), x.copy(), x.copy()
    _, force, _ = combine(cuts, y, edges)
    for e in range(edges):
        raw[e] += steps[e] * (force[e] - price * costs[e])
    point = _Point(x, raw, steps, np.zeros(edges), np.empty(2 * edges, np.int64))
    groups = np.empty(len(y) + 1, np.int64)
    count = _group_by_pair(cuts, groups)
    wake, rest = np.zeros(count, np.int32), np.zeros(count, np.int32)
    work = len(cuts.edge)
    for sweep in range(passes):
        price = _settle_price(point, costs, cap, price)
        due = work + 40 * edges
        for g in range(count):
            if wake[g] > sweep:
                continue
            work += 8 + cuts.start[groups[g + 1]] - cuts.start[groups[g]]
            moved = _improve_pair(cuts, y, point, groups[g], groups[g + 1])
            rest[g] = 0 if moved else min(2 * rest[g] + 1, 7)
            wake[g], work = sweep + rest[g], work + moved
            if moved and work > due:
                price = _settle_price(point, costs, cap, price)
                due = work + 40 * edges
        price = _settle_price(point, costs, cap, price)
        work += count + 10 * edges
        if sweep + 1 < passes:
            for e in range(edges):
                raw[e] += x[e] - centre[e]
                centre[e] = x[e]
    return price, work


@step
def _group_by_pair(cuts: Cuts, groups: Indices) -> int:
    """Write where each pair's cuts begin, and return the count. A cut of no pair is a group by itself."""
    count = 0
    for k in range(len(cuts.pair)):
        if k == 0 or cuts.pair[k] == NO_PAIR or cuts.pair[k] != cuts.pair[k - 1]:
            groups[count] = k
            count += 1
    groups[count] = len(cuts.pair)
    return count


@step
def _improve_pair(cuts: Cuts, y: Floats, point: _Point, first: int, last: int) -> int:
    """Move multiplier from the slackest cut to the most violated one, as far as pays. Returns the work."""
    gainer, loser, gain, held = _extreme_cuts(cuts, y, point.x, first, last)
    if gain <= (1e-4 if cuts.pair[first] == NO_PAIR else 1e-7 * abs(cuts.rhs[first])):
        return 0
    size = _add_direction(cuts, loser, -1.0, point, _add_direction(cuts, gainer, 1.0, point, 0))
    move, flat = _step_length(point, size, gain, held)
    if flat and move > 1:  # a row that its fixed edges break
        move = 1.0 + 2 * y[gainer]
    for e in point.support[:size]:
        point.raw[e] += move * point.change[e] * point.steps[e]
        point.x[e], point.change[e] = _clip(point.raw[e]), 0.0
    if gainer != _SLACK_CUT:
        y[gainer] += move
    if loser != _SLACK_CUT:
        y[loser] -= move
    return 20 + 5 * size


@step
def _extreme_cuts(cuts: Cuts, y: Floats, x: Floats, first: int, last: int) -> tuple[int, int, float, float]:
    """The most violated cut, the slackest that has multiplier, how far they differ, and that multiplier."""
    gainer, highest, loser, lowest, unused = _SLACK_CUT, 0.0, _SLACK_CUT, np.inf, 1.0
    for k in range(first, last):
        value = cuts.rhs[k]
        for i in range(cuts.start[k], cuts.start[k + 1]):
            value -= cuts.coefficient[i] * x[cuts.edge[i]]
        if value > highest:
            gainer, highest = k, value
        if y[k] > 0 and value < lowest:
            loser, lowest = k, value
        unused -= y[k]
    if cuts.pair[first] == NO_PAIR:
        unused = np.inf
    if unused > 1e-12 and lowest > 0:
        loser, lowest = _SLACK_CUT, 0.0
    return gainer, loser, highest - lowest, unused if loser == _SLACK_CUT else y[loser]


@step
def _add_direction(cuts: Cuts, k: int, sign: float, point: _Point, size: int) -> int:
    if k != _SLACK_CUT:
        for i in range(cuts.start[k], cuts.start[k + 1]):
            if point.change[cuts.edge[i]] == 0:
                point.support[size] = cuts.edge[i]
                size += 1
            point.change[cuts.edge[i]] += sign * cuts.coefficient[i]
    return size


@step
def _step_length(point: _Point, size: int, gain: float, most: float) -> tuple[float, bool]:
    """A Newton step, cut back by secants if it overshoots; and whether x cannot answer it at all."""
    x, raw, steps, change, support = point
    curvature = steepest = 0.0
    for e in support[:size]:
        term = change[e] * change[e] * steps[e]
        steepest += term
        curvature += term if raw[e] == x[e] else 0.0
    move = min(most, gain / max(curvature, 0.02 * steepest, 1e-200))
    for _ in range(3):
        if move * steepest <= gain:
            break
        loss = 0.0
        for e in support[:size]:
            loss += change[e] * (_clip(raw[e] + move * change[e] * steps[e]) - x[e])
        if loss <= 1.2 * gain:
            break
        move *= gain / loss
    return move, steepest == 0


@kernel
def _settle_price(point: _Point, costs: Floats, cap: float, price: float) -> float:
    """Move the price of cost until x costs about `cap`, by damped Newton steps."""
    x, raw, steps = point.x, point.raw, point.steps
    shift = 0.0
    for turn in range(4):
        over, curvature, steepest = -cap, 0.0, 0.0
        for e in range(len(x)):
            raw[e] -= shift * steps[e] * costs[e]
            x[e] = _clip(raw[e])
            over += costs[e] * x[e]
            term = costs[e] * costs[e] * steps[e]
            steepest += term
            curvature += term if raw[e] == x[e] else 0.0
        price += shift
        if turn == 3 or abs(over) < 1e-3 or steepest == 0:
            break
        shift = max(-price, over / (curvature + 0.05 * steepest))
    return price


@step
def _clip(value: float) -> float:
    return min(max(value, 0.0), 1.0)
