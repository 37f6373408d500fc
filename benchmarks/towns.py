"""Answers and certified gaps in towns, beside the best known answers.

The answer and the bound are those of the run with `--seconds`.
"""

from statistics import mean

from benchmarks.designs import DESIGNS, design_rows, keywords
from benchmarks.reference import print_header, print_row
from benchmarks.selection import row_parser, select
from mecs_tasks import Solution, solve

_SHARES = (1 / 12, 1, 5)
"""The times at which the gap is given, as multiples of `--seconds`: by default 5, 60 and 300 s."""


def main() -> None:
    parser = row_parser(__doc__, seconds=60)
    parser.add_argument("--short", action="store_true", help="leave out the longest time")
    options = parser.parse_args()
    times = [share * options.seconds for share in _SHARES[: -1 if options.short else None]]
    rows = {row["name"]: row for row in design_rows("towns/today.csv") if "--unbuilt" not in row["flags"]}
    gap_titles = (f"gap at {seconds:.3g} s" for seconds in times)
    print_header("town", "before tolls: gap", *gap_titles, "answer", "bound", "above the best known")
    gaps = []
    for name, row in select(rows, options).items():
        problem = keywords(row["flags"], row["question"])
        found = [solve(DESIGNS / row["graph"], time_limit=seconds, threads=1, **problem) for seconds in times]
        before = 1 - float(row["released_bound"]) / float(row["released_value"])
        gaps.append([before, *(1.0 if one.gap is None else one.gap for one in found)])
        value, bound = _figures(found[1])
        above = f"{value / float(row['best_known']) - 1:+.1%}"
        print_row([name, *(f"{gap:.1%}" for gap in gaps[-1]), f"{value:,.0f}", f"{bound:,.0f}", above])
    print_row(["mean", *(f"{mean(column):.1%}" for column in zip(*gaps, strict=True)), "", "", ""])


def _figures(found: Solution) -> tuple[float, float]:
    """Return the answer's value and its lower bound: of the cost, or under a budget of the APL."""
    on_cost = found.problem.bound.on_cost
    value, bound = (found.apl, found.apl_lower_bound) if on_cost else (found.cost, found.lower_bound)
    return float("inf") if value is None else value, bound or 0.0


if __name__ == "__main__":
    main()
