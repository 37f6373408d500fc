"""Certified gaps on roads, lengths and dense graphs, beside those of the first release."""

from statistics import mean

from benchmarks.designs import design_rows, keywords, outcome
from benchmarks.reference import SHARED, print_header, print_row
from benchmarks.selection import row_parser, select
from mecs_tasks import solve


def main() -> None:
    options = row_parser(__doc__, seconds=60).parse_args()
    rows = {f"{row['graph'].rpartition('/')[2]} {row['flags']}": row for row in design_rows("hard/today.csv")}
    print_header("problem", "first release: cost", "gap", "cost", "gap", "seconds")
    gaps = []
    for name, row in select(rows, options).items():
        found = solve(SHARED / row["graph"], time_limit=options.seconds, threads=1, **keywords(row["flags"]))
        gaps.append((float(row["gap"]), found.gap or 0.0))
        print_row([name, f"{float(row['cost']):,.10g}", f"{gaps[-1][0]:.1%}", *outcome(found)])
    before, now = (f"{mean(column):.1%}" for column in zip(*gaps, strict=True))
    print_row(["mean", "", before, "", now, ""])


if __name__ == "__main__":
    main()
