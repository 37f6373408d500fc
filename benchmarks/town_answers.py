"""Towns: whether the two questions agree, how soon there is an answer, and how good a frontier is."""

import math
from dataclasses import replace
from fractions import Fraction

from benchmarks.designs import DESIGNS, design_rows, keywords
from benchmarks.reference import print_header, print_row
from benchmarks.selection import row_parser, select
from mecs_tasks import Bound, Problem, Solution, frontier_of, solve, solve_problem
from mecs_tasks.attempt.progress import Progress

STRETCHES = (1.01, 1.02, 1.05, 1.1, 1.2)
SHORT = 1 / 12
"""The short frontier gets this share of the time, which is 5 s of the usual 60."""


def figures(found: Solution) -> tuple[float, float]:
    """Return the cost and the APL of an answer, or two infinities if there is none."""
    return (math.inf, math.inf) if found.cost is None or found.apl is None else (found.cost, found.apl)


def compare_frontiers(problem: Problem, seconds: float) -> None:
    """Print how much dearer the steps of a frontier are than single solves."""
    widest = replace(problem, bound=Bound.parse("stretch", 1.25))
    curves = [[*map(figures, frontier_of(widest, time_limit=share * seconds).points)] for share in (1, SHORT)]
    print_header("stretch", "single solve", f"frontier in {seconds:g} s", f"in {SHORT * seconds:.2g} s")
    for stretch in STRETCHES:
        single = solve_problem(replace(problem, bound=Bound.parse("stretch", stretch)), time_limit=seconds)
        cost, limit = figures(single)[0], stretch * problem.pairs.apl
        steps = (min(step for step, apl in curve if apl <= limit) for curve in curves)
        print_row([stretch, f"{cost:,.0f}", *(f"{step / cost - 1:+.1%}" for step in steps)])


def main() -> None:
    options, problems = row_parser(__doc__, seconds=60).parse_args(), {}
    rows = {row["name"]: row for row in design_rows("towns/today.csv") if "--stretch" in row["question"]}
    print_header("town", "first answer, s", "cost", "APL", "APL within that cost", "difference")
    for name, row in select(rows, options).items():
        reports: list[Progress] = []
        problem = keywords(row["flags"], row["question"])
        found = solve(
            DESIGNS / row["graph"],
            time_limit=options.seconds,
            threads=1,
            on_progress=reports.append,
            **problem,
        )
        problems[name], (cost, apl), whole = found.problem, figures(found), math.fsum(found.problem.costs)
        first = min((one.seconds for one in reports if (one.cost or whole) < whole), default=math.inf)
        budget = replace(found.problem, bound=Bound("max_cost", Fraction(cost)))
        other = figures(solve_problem(budget, time_limit=options.seconds))[1]
        print_row(
            [name, f"{first:.1f}", f"{cost:,.0f}", f"{apl:,.2f}", f"{other:,.2f}", f"{other / apl - 1:+.2%}"]
        )
    if "oelde-trips" in problems:
        compare_frontiers(problems["oelde-trips"], options.seconds)


if __name__ == "__main__":
    main()
