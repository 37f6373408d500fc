"""Kernels on a pool of cuts and their multipliers: ascent, evaluation and renewal."""

import numpy as np

from mecs_tasks.distances.compiler import kernel
from mecs_tasks.exact.core import Floats, Ints
from mecs_tasks.exact.cuts import NO_PAIR, Cuts
from mecs_tasks.network import Mask


@kernel
def ascend(
    cuts: Cuts, shares: Floats, x: Floats, steps: Floats, costs: Floats, cap: float, price: float, passes: int
) -> tuple[float, int]:
    """Improve the multipliers `shares`, and the point `x`, for: least total excess at a cost within `cap`.

    This is the proximal point method, with each subproblem's dual raised one pair at a time. The
    multipliers pull on the edges, and x = clip(centre + steps * (pull - price * costs)). A pair moves
    multiplier from its slackest cut to its most violated one, as far as pays; its multipliers sum to
    at most 1, the rest lying on the cut `excess >= 0`. Returns the price of cost, and the work done.
    """
    pair, rhs, start, edge, coefficient = cuts
    edges = len(x)
    _, force = pull(cuts, shares, edges)
    free = x.copy()  # x before clipping
    for e in range(edges):
        free[e] += steps[e] * (force[e] - price * costs[e])
    centre = x.copy()
    change, support = np.zeros(edges), np.empty(2 * edges, np.int64)
    wake, nap = np.zeros(len(pair), np.int32), np.zeros(len(pair), np.int32)
    groups, count = np.empty(len(pair) + 1, np.int64), 0
    for k in range(len(pair)):
        if k == 0 or pair[k] == NO_PAIR or pair[k] != pair[k - 1]:
            groups[count] = k
            count += 1
    groups[count] = len(pair)
    work = len(edge)
    for sweep in range(passes):
        price = _settle_price(free, x, steps, costs, cap, price)
        due = work + 40 * edges
        for g in range(count):
            if wake[g] > sweep:
                continue
            first, last = groups[g], groups[g + 1]
            work += 8 + start[last] - start[first]
            best, highest, worst, lowest, rest = -1, 0.0, -1, np.inf, 1.0
            for k in range(first, last):
                value = rhs[k]
                for i in range(start[k], start[k + 1]):
                    value -= coefficient[i] * x[edge[i]]
                if value > highest:
                    best, highest = k, value
                if shares[k] > 0 and value < lowest:
                    worst, lowest = k, value
                rest -= shares[k]
            if pair[first] == NO_PAIR:
                rest = np.inf
            if rest > 1e-12 and lowest > 0:
                worst, lowest = -1, 0.0
            gain = highest - lowest
            if gain <= 1e-7 * rhs[first]:
                nap[g] = min(2 * nap[g] + 1, 7)
                wake[g] = sweep + nap[g]
                continue
            nap[g] = 0

            # The direction, then a Newton step along it, cut back by secants if it overshoots.
            size = 0
            for k, sign in ((best, 1.0), (worst, -1.0)):
                if k >= 0:
                    for i in range(start[k], start[k + 1]):
                        if change[edge[i]] == 0:
                            support[size] = edge[i]
                            size += 1
                        change[edge[i]] += sign * coefficient[i]
            curvature = steepest = 0.0
            for i in range(size):
                e = support[i]
                term = change[e] * change[e] * steps[e]
                steepest += term
                curvature += term if free[e] == x[e] else 0.0
            move = min(shares[worst] if worst >= 0 else rest, gain / max(curvature, 0.02 * steepest, 1e-200))
            if steepest == 0 and move > 1:  # a row that its fixed edges break
                move = 1.0 + 2 * shares[best]
            for _ in range(3):
                if move * steepest <= gain:
                    break
                loss = 0.0
                for i in range(size):
                    e = support[i]
                    loss += change[e] * (min(max(free[e] + move * change[e] * steps[e], 0.0), 1.0) - x[e])
                if loss <= 1.2 * gain:
                    break
                move *= gain / loss
            for i in range(size):
                e = support[i]
                free[e] += move * change[e] * steps[e]
                x[e], change[e] = min(max(free[e], 0.0), 1.0), 0.0
            if best >= 0:
                shares[best] += move
            if worst >= 0:
                shares[worst] -= move
            work += 20 + 5 * size
            if work > due:
                price = _settle_price(free, x, steps, costs, cap, price)
                due = work + 40 * edges
        price = _settle_price(free, x, steps, costs, cap, price)
        work += count + 10 * edges
        if sweep + 1 < passes:
            for e in range(edges):
                free[e] += x[e] - centre[e]
                centre[e] = x[e]
    return price, work


@kernel
def _settle_price(free: Floats, x: Floats, steps: Floats, costs: Floats, cap: float, price: float) -> float:
    """Move the price of cost until x costs about `cap`, by damped Newton steps."""
    shift = 0.0
    for attempt in range(4):
        over, curvature, steepest = -cap, 0.0, 0.0
        for e in range(len(x)):
            free[e] -= shift * steps[e] * costs[e]
            x[e] = min(max(free[e], 0.0), 1.0)
            over += costs[e] * x[e]
            term = costs[e] * costs[e] * steps[e]
            steepest += term
            curvature += term if free[e] == x[e] else 0.0
        price += shift
        if attempt == 3 or abs(over) < 1e-3 or steepest == 0:
            break
        shift = max(-price, over / (curvature + 0.05 * steepest))
    return price


@kernel
def pull(cuts: Cuts, shares: Floats, edges: int) -> tuple[float, Floats]:
    """The cuts summed under their multipliers: total excess >= constant - force . x."""
    _, rhs, start, edge, coefficient = cuts
    constant, force = 0.0, np.zeros(edges)
    for k in range(len(rhs)):
        if shares[k] > 0:
            constant += shares[k] * rhs[k]
            for i in range(start[k], start[k + 1]):
                force[edge[i]] += shares[k] * coefficient[i]
    return constant, force


@kernel
def excesses(cuts: Cuts, x: Floats, pairs: int) -> Floats:
    """The excess of each pair at `x`, as far as the cuts know."""
    pair, rhs, start, edge, coefficient = cuts
    known = np.zeros(pairs)
    for k in range(len(rhs)):
        if pair[k] != NO_PAIR:
            value = rhs[k]
            for i in range(start[k], start[k + 1]):
                value -= coefficient[i] * x[edge[i]]
            known[pair[k]] = max(known[pair[k]], value)
    return known


@kernel
def renew(
    old: Cuts,
    shares: Floats,
    idle: Ints,
    new: Cuts,
    kept: Mask,
    alive: Mask,
    risen: Floats,
    patience: int,
    out: Cuts,
    out_shares: Floats,
    out_idle: Ints,
) -> int:
    """Merge `new` cuts into the `old`, less those idle for longer than `patience`; return the count.

    Fixed edges are put in, and each pair's excess is measured from a floor that has `risen`. No
    coefficient needs to exceed what is then left of the right-hand side, since x is binary.
    """
    i = j = count = entries = 0
    while i < len(old.pair) or j < len(new.pair):
        if j == len(new.pair) or (i < len(old.pair) and old.pair[i] <= new.pair[j]):
            cuts, k, share, age = old, i, shares[i], 0 if shares[i] > 0 else idle[i] + 1
            i += 1
        else:
            cuts, k, share, age = new, j, 0.0, 0
            j += 1
        if age > patience:
            continue
        pair, rhs, start, edge, coefficient = cuts
        left, end = rhs[k] - (0.0 if pair[k] == NO_PAIR else risen[pair[k]]), entries
        for entry in range(start[k], start[k + 1]):
            if kept[edge[entry]]:
                left -= coefficient[entry]
            elif alive[edge[entry]]:
                out.edge[end], out.coefficient[end] = edge[entry], coefficient[entry]
                end += 1
        if left > 1e-9 * rhs[k]:
            for entry in range(entries, end):
                out.coefficient[entry] = min(out.coefficient[entry], left)
            out.pair[count], out.rhs[count], out.start[count + 1] = pair[k], left, end
            out_shares[count], out_idle[count] = share, age
            count, entries = count + 1, end
    return count
