"""Look for a bound that is too high: by brute force on small problems, and planted answers on larger.

A third of the cases are solved by a series of slices that stop at random points. Now and then a slice gets a
damaged state, an older one, or one of another problem, or has little room for its own.
"""

import argparse
import itertools
import random
from collections import Counter
from contextlib import nullcontext
from dataclasses import replace
from fractions import Fraction
from unittest.mock import patch

from benchmarks.reference import print_header, print_row
from mecs_tasks import Problem, Solution, solve_problem
from mecs_tasks.problem import TOLERANCE
from tests.oracles.planted import planted, within_its_cost
from tests.oracles.slices import damaged, one_slice, proven, random_looks
from tests.oracles.small_cases import as_if_large, combinations, optimum, small_problem

_METHODS: list[tuple[str, dict[str, bool]]] = [
    ("auto", {}),
    ("auto", {"search": False}),
    ("branch-and-cut", {}),
]
_ROOM = (0, 3000, 10**7, 10**7)
"""The bytes by which a slice's state may be larger than the last. With few, cuts must be given up."""
_MOST_SLICES = {True: 400, False: 25}
"""The slices that a case may take, by whether it is small enough for brute force."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=20_000)
    parser.add_argument("--first", type=int, default=0, help="the seed to begin with")
    options = parser.parse_args()
    rule_sets, counts = combinations(), Counter[tuple[str, str]]()
    for seed in range(options.first, options.first + options.cases):
        rng = random.Random(seed)
        rules, on_cost = rng.choice(rule_sets) if rng.random() < 0.7 else frozenset[str](), rng.random() < 0.4
        if seed % 10:
            kind, problem = "brute force", small_problem(seed, rules, on_cost, wild=True)
            most = optimum(problem)
        else:
            nodes = 40 if seed % 100 else 500
            kind, (problem, most) = f"planted, up to {nodes} nodes", _planted(seed, nodes, rules, on_cost)
        method, params = rng.choice(_METHODS)
        sliced = method == "auto" and rng.random() < 0.5
        kind += ", in slices" if sliced else ""
        try:
            with as_if_large() if rng.random() < 0.25 else nullcontext():
                if sliced:
                    solution = _in_slices(problem, params, rng, _MOST_SLICES[seed % 10 > 0])
                else:
                    solution = solve_problem(problem, method, params, time_limit=10 if seed % 10 else 0.3)
        except Exception as error:
            counts[kind, "failed"] += 1
            print(f"seed {seed}: {method} {params}: {error!r}", flush=True)
            continue
        too_high = proven(solution) > most * (1 + 2 * TOLERANCE)
        counts.update({(kind, "all"): 1, (kind, "proven"): solution.status in ("optimal", "infeasible")})
        if seed % 10 and solution.status not in ("optimal", "infeasible"):
            print(f"seed {seed}: {method} {params} found no proof: {solution}", flush=True)
        if too_high:
            counts[kind, "too high"] += 1
            print(f"seed {seed}: {solution}, but there is an answer at {most}", flush=True)
    print_header("cases", "count", "proven", "bounds too high", "errors")
    for kind in sorted({kind for kind, _ in counts}):
        print_row(
            [kind, *(f"{counts[kind, column]:,}" for column in ("all", "proven", "too high", "failed"))]
        )


def _in_slices(problem: Problem, params: dict[str, bool], rng: random.Random, most: int) -> Solution:
    """Return the slice with the highest bound in a series whose states are mishandled now and then."""
    value = problem.bound.value
    factor = Fraction(rng.choice([99, 101, 110]), 100)
    nearby = value + 1 if problem.bound.kind == "max_edges" else value * factor
    limit = replace(
        problem.bound, value=max(nearby, Fraction(1)) if problem.bound.kind == "stretch" else nearby
    )
    foreign = one_slice(replace(problem, bound=limit), b"", rng.randint(10, 80), params=params)[1]
    states, solutions = [rng.choice([b"", foreign])], list[Solution]()
    for looks in itertools.islice(random_looks(rng), most):
        state = states[-1]
        if state and rng.random() < 0.15:
            state = rng.choice([damaged(state, rng), rng.choice(states), foreign])
        start = rng.choice([None, *(one.mask for one in solutions[-2:])])
        with patch("mecs_tasks.methods.resuming.state.MOST_BYTES", len(state) + rng.choice(_ROOM)):
            solution, state = one_slice(problem, state, looks, params=params, start=start)
        states.append(state)
        solutions.append(solution)
        if solution.status in ("optimal", "infeasible"):
            break
    return max(reversed(solutions), key=lambda one: proven(one) * (1 + TOLERANCE * (one is solution)))


def _planted(seed: int, nodes: int, rules: frozenset[str], on_cost: bool) -> tuple[Problem, float]:
    problem, kept = planted(seed, nodes, rules)
    if on_cost:
        return within_its_cost(problem, kept), float(problem.bound.value)
    return problem, problem.cost(kept)


if __name__ == "__main__":
    main()
