"""Towns: whether the two questions agree, how soon there is an answer, and how good a frontier is."""

import math
from dataclasses import replace
from fractions import Fraction

from benchmarks.designs import DESIGNS, design_rows, keywords
from benchmarks.reference import print_header, print_row
from benchmarks.selection import row_parser, select
from mecs_tasks import Bound, Frontier, Problem, Solution, frontier_of, solve, solve_problem

STRETCHES = (1.01, 1.02, 1.05, 1.1, 1.2)
SHORT = 1 / 12
"""The short frontier gets this share of the time, which is 5 s of the usual 60."""


def first_answer(found: Solution) -> float:
    """Return the seconds of the first entry in the trace that has dropped an edge."""
    whole = math.fsum(found.problem.costs)
    return next((step["seconds"] for step in found.trace if (step["cost"] or whole) < whole), math.nan)


def cost_at(curve: Frontier, single: Solution) -> float:
    """Return the cost of the cheapest step that meets the limit of the `single` solve."""
    return min(step.cost for step in curve.points if step.apl <= single.problem.apl_limit)


def compare_frontiers(problem: Problem, seconds: float) -> None:
    widest = replace(problem, bound=Bound.parse("stretch", 1.25))
    curves = [frontier_of(widest, time_limit=share * seconds) for share in (1, SHORT)]
    print_header("stretch", "single solve", f"frontier in {seconds:g} s", f"in {SHORT * seconds:.2g} s")
    for stretch in STRETCHES:
        single = solve_problem(replace(problem, bound=Bound.parse("stretch", stretch)), time_limit=seconds)
        print_row(
            [
                stretch,
                f"{single.cost:,.0f}",
                *(f"{cost_at(c, single) / single.cost - 1:+.1%}" for c in curves),
            ]
        )


def main() -> None:
    options, problems = row_parser(__doc__, seconds=60).parse_args(), {}
    rows = {row["name"]: row for row in design_rows("towns/today.csv") if "--stretch" in row["question"]}
    print_header("town", "first answer by, s", "cost", "APL", "APL within that cost", "difference")
    for name, row in select(rows, options).items():
        problem = keywords(row["flags"], row["question"])
        found = solve(DESIGNS / row["graph"], time_limit=options.seconds, threads=1, **problem)
        problems[name], budget = found.problem, Bound("max_cost", Fraction(found.cost))
        apl = solve_problem(replace(found.problem, bound=budget), time_limit=options.seconds).apl or math.inf
        figures = f"{found.cost:,.0f}", f"{found.apl:,.2f}", f"{apl:,.2f}", f"{apl / found.apl - 1:+.2%}"
        print_row([name, f"{first_answer(found):.1f}", *figures])
    if "oelde-trips" in problems:
        compare_frontiers(problems["oelde-trips"], options.seconds)


if __name__ == "__main__":
    main()
