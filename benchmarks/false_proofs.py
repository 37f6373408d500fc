"""Look for a bound that is too high: by brute force on small problems, and planted answers on larger."""

import argparse
import math
import random
from collections import Counter
from contextlib import nullcontext

from benchmarks.reference import print_header, print_row
from mecs_tasks import Problem, solve_problem
from mecs_tasks.problem import TOLERANCE
from tests.oracles.planted import planted, within_its_cost
from tests.oracles.small_cases import as_if_large, combinations, optimum, small_problem

_METHODS: list[tuple[str, dict[str, bool]]] = [
    ("auto", {}),
    ("auto", {"search": False}),
    ("branch-and-cut", {}),
]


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
        try:
            with as_if_large() if rng.random() < 0.25 else nullcontext():
                solution = solve_problem(problem, method, params, time_limit=0.3 if seed % 10 == 0 else 10)
        except Exception as error:
            counts[kind, "failed"] += 1
            print(f"seed {seed}: {method} {params}: {error!r}", flush=True)
            continue
        bound = solution.apl_lower_bound if on_cost else solution.lower_bound
        too_high = (math.inf if solution.status == "infeasible" else bound or 0) > most * (1 + 2 * TOLERANCE)
        counts.update({(kind, "all"): 1, (kind, "proven"): solution.status in ("optimal", "infeasible")})
        if kind == "brute force" and solution.status not in ("optimal", "infeasible"):
            print(f"seed {seed}: {method} {params} found no proof: {solution}", flush=True)
        if too_high:
            counts[kind, "too high"] += 1
            print(f"seed {seed}: {solution}, but there is an answer at {most}", flush=True)
    print_header("cases", "count", "proven", "bounds too high", "errors")
    for kind in sorted({kind for kind, _ in counts}):
        print_row(
            [kind, *(f"{counts[kind, column]:,}" for column in ("all", "proven", "too high", "failed"))]
        )


def _planted(seed: int, nodes: int, rules: frozenset[str], on_cost: bool) -> tuple[Problem, float]:
    problem, kept = planted(seed, nodes, rules)
    if on_cost:
        return within_its_cost(problem, kept), float(problem.bound.value)
    return problem, problem.cost(kept)


if __name__ == "__main__":
    main()
