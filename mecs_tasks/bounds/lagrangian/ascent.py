"""The kernel that improves a relaxation's multipliers, and moves its point along with them.

The linear program asks for the least total excess that the cuts allow, at a cost within a cap. Take
multipliers y >= 0 on the cuts, such that those of one pair sum to at most 1. Every answer x then has

    total excess >= sum of y * rhs - force . x,    where force is the sum of y * coefficients.

That holds for any such y. So the ascent only makes a bound strong, and has no say in whether it is true.

It is the proximal point method. The forces pull each edge up, the price of cost pulls it down, and the point
is held near its `centre`. Here that is where it stood after the last pass, and not the relaxation's centre:

    x = clip(centre + steps * (force - price * costs)),    where clip limits a value to between 0 and 1.

A *pass* visits every pair. The pair moves some multiplier from its slackest cut to its most violated one, and
x follows at once. In between, the price is adjusted so that x costs about the cap. `steps` says how far each
column moves under a unit of force.
"""

from typing import NamedTuple

import numpy as np

from mecs_tasks.bounds.lagrangian.pool import combine
from mecs_tasks.kernels.arrays import Floats, Indices
from mecs_tasks.kernels.compiler import kernel, step
from mecs_tasks.kernels.cuts import NO_PAIR, Cuts

_SLACK_CUT = -1
"""Stands for the cut `excess >= 0`, which has whatever a pair's other multipliers leave of 1."""
_LEAST_MASS = 0.1
"""An edge's mass is its cost, but at least this share of the mean cost. A very cheap edge would otherwise
jump between 0 and 1."""
_LONGEST_REST = 7
"""A pair with nothing to gain is skipped for 1, then 3, and at most this many passes. Most pairs are at rest,
but one that rests too long misses what the others have changed."""
_PRICE_INTERVAL = 40
"""Within a pass, the price is adjusted after this much work for each edge. An adjustment reads every edge, so
it must be rare enough to cost little beside the moves."""
_WORK_PER_VISIT, _WORK_PER_MOVE, _WORK_PER_CHANGE, _WORK_PER_EDGE = 8, 20, 5, 10
"""The work that is counted for visiting a pair, for a move, for each edge that a move changes, and for each
edge in a pass. Reading one entry of a cut counts as 1."""
_LEAST_GAIN, _LEAST_ROW_GAIN = 1e-7, 1e-4
"""No move is made for a smaller gain than these, which is not worth its work. The first is a share of the
right-hand side of the pair's first cut. The second is for rows, which count edges."""
_SPENT = 1e-12
"""A pair's multipliers count as summing to 1 if they leave no more than this, which is rounding."""
_LEAST_CURVATURE, _TINY = 0.02, 1e-200
"""A Newton step assumes at least this share of the curvature that it would meet if no edge were clipped.
Clipped edges would otherwise make the step endless. The second number prevents a division by 0."""
_SECANTS, _OVERSHOOT = 3, 1.2
"""A step is shortened up to three times, until the change in x takes away at most 1.2 times the gain. An
exact step is not worth its work, since the next pair moves x again."""
_PRICE_STEPS, _PRICE_DAMPING, _NEAR_CAP = 3, 0.05, 1e-3
"""An adjustment of the price takes up to three Newton steps. Each adds 5% of the unclipped curvature, so that
it does not overshoot. It ends early if x costs within 0.001 units of the cap."""


class _Point(NamedTuple):
    """The point during an ascent. `raw` is x before clipping.

    One unit of the move at hand changes the forces by `change`, on the edges that `support` lists.
    """

    x: Floats
    raw: Floats
    steps: Floats
    change: Floats
    support: Indices


def edge_masses(costs: Floats) -> Floats:
    """Return how strongly each edge resists a force. Its step is in inverse proportion to this mass."""
    return np.maximum(costs, _LEAST_MASS * costs.mean())


@kernel
def ascend(
    cuts: Cuts, y: Floats, x: Floats, steps: Floats, costs: Floats, cap: float, price: float, passes: int
) -> tuple[float, int]:
    """Improve the multipliers `y` and the point `x` in place. Return the new price, and the work done."""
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
        due = work + _PRICE_INTERVAL * edges
        for g in range(count):
            if wake[g] > sweep:
                continue
            work += _WORK_PER_VISIT + cuts.start[groups[g + 1]] - cuts.start[groups[g]]
            moved = _improve_pair(cuts, y, point, groups[g], groups[g + 1])
            rest[g] = 0 if moved else min(2 * rest[g] + 1, _LONGEST_REST)
            wake[g], work = sweep + rest[g], work + moved
            if moved and work > due:
                price = _settle_price(point, costs, cap, price)
                due = work + _PRICE_INTERVAL * edges
        price = _settle_price(point, costs, cap, price)
        work += count + _WORK_PER_EDGE * edges
        if sweep + 1 < passes:
            for e in range(edges):
                raw[e] += x[e] - centre[e]
                centre[e] = x[e]
    return price, work


@step
def _group_by_pair(cuts: Cuts, groups: Indices) -> int:
    """Write where each group of cuts begins, and return the count. A group is a pair's cuts, or one row."""
    count = 0
    for k in range(len(cuts.pair)):
        if k == 0 or cuts.pair[k] == NO_PAIR or cuts.pair[k] != cuts.pair[k - 1]:
            groups[count] = k
            count += 1
    groups[count] = len(cuts.pair)
    return count


@step
def _improve_pair(cuts: Cuts, y: Floats, point: _Point, first: int, last: int) -> int:
    """Move multiplier from a group's slackest cut to its most violated one. Return the work, or 0."""
    gainer, loser, gain, held = _extreme_cuts(cuts, y, point.x, first, last)
    if gain <= (_LEAST_ROW_GAIN if cuts.pair[first] == NO_PAIR else _LEAST_GAIN * abs(cuts.rhs[first])):
        return 0
    size = _add_direction(cuts, loser, -1.0, point, _add_direction(cuts, gainer, 1.0, point, 0))
    move, flat = _step_length(point, size, gain, held)
    if flat and move > 1:  # The decided edges alone break this row, so its multiplier grows without end.
        move = 1.0 + 2 * y[gainer]
    for e in point.support[:size]:
        point.raw[e] += move * point.change[e] * point.steps[e]
        point.x[e], point.change[e] = _clip(point.raw[e]), 0.0
    if gainer != _SLACK_CUT:
        y[gainer] += move
    if loser != _SLACK_CUT:
        y[loser] -= move
    return _WORK_PER_MOVE + _WORK_PER_CHANGE * size


@step
def _extreme_cuts(cuts: Cuts, y: Floats, x: Floats, first: int, last: int) -> tuple[int, int, float, float]:
    """Return the cut that should gain multiplier, the cut that should lose it, the gain and the most to move.

    The gainer is the most violated cut at `x`. The loser is the slackest cut that has any multiplier. The
    gain is the difference of their violations. A row's multiplier has no upper limit.
    """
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
    if unused > _SPENT and lowest > 0:
        loser, lowest = _SLACK_CUT, 0.0
    return gainer, loser, highest - lowest, unused if loser == _SLACK_CUT else y[loser]


@step
def _add_direction(cuts: Cuts, k: int, sign: float, point: _Point, size: int) -> int:
    """Add `sign` times cut `k` to the move at hand. Return the new `size` of its support."""
    if k != _SLACK_CUT:
        for i in range(cuts.start[k], cuts.start[k + 1]):
            if point.change[cuts.edge[i]] == 0:
                point.support[size] = cuts.edge[i]
                size += 1
            point.change[cuts.edge[i]] += sign * cuts.coefficient[i]
    return size


@step
def _step_length(point: _Point, size: int, gain: float, most: float) -> tuple[float, bool]:
    """Return how much multiplier to move, up to `most`, and whether the move leaves every edge where it is.

    The best move uses up the gain. This takes a Newton step toward it, and shortens one that overshoots.
    """
    x, raw, steps, change, support = point
    curvature = steepest = 0.0
    for e in support[:size]:
        term = change[e] * change[e] * steps[e]
        steepest += term
        curvature += term if raw[e] == x[e] else 0.0
    move = min(most, gain / max(curvature, _LEAST_CURVATURE * steepest, _TINY))
    for _ in range(_SECANTS):
        if move * steepest <= gain:
            break
        loss = 0.0
        for e in support[:size]:
            loss += change[e] * (_clip(raw[e] + move * change[e] * steps[e]) - x[e])
        if loss <= _OVERSHOOT * gain:
            break
        move *= gain / loss
    return move, steepest == 0


@kernel
def _settle_price(point: _Point, costs: Floats, cap: float, price: float) -> float:
    """Move the price until x costs about `cap`, or the price is 0. Return the new price."""
    x, raw, steps = point.x, point.raw, point.steps
    shift = 0.0
    for turn in range(_PRICE_STEPS + 1):
        over, curvature, steepest = -cap, 0.0, 0.0
        for e in range(len(x)):
            raw[e] -= shift * steps[e] * costs[e]
            x[e] = _clip(raw[e])
            over += costs[e] * x[e]
            term = costs[e] * costs[e] * steps[e]
            steepest += term
            curvature += term if raw[e] == x[e] else 0.0
        price += shift
        if turn == _PRICE_STEPS or abs(over) < _NEAR_CAP or steepest == 0:
            break
        shift = max(-price, over / (curvature + _PRICE_DAMPING * steepest))
    return price


@step
def _clip(value: float) -> float:
    return min(max(value, 0.0), 1.0)
