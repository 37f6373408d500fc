"""Where only the pairs with demand must stay connected: one-way roads with zones."""

from benchmarks.designs import DESIGNS, design_rows, keywords, outcome
from benchmarks.reference import print_header, print_row
from benchmarks.selection import row_parser, select
from mecs_tasks import solve


def main() -> None:
    options = row_parser(__doc__, seconds=60).parse_args()
    print_header("roads", "nodes", "arcs", "pairs", "APL as expected", "cost", "gap", "seconds")
    for name, row in select(
        {row["network"]: row for row in design_rows("tntp/expected.csv")}, options
    ).items():
        problem = keywords(f"--directed --weight length --connect demands --demands tntp/{row['trips']}")
        found = solve(DESIGNS / "tntp" / name, stretch=1.05, time_limit=options.seconds, **problem)
        sizes = (f"{size:,}" for size in (found.problem.network.nodes, int(row["arcs"]), int(row["pairs"])))
        expected = "yes" if abs(found.apl_original - float(row["apl"])) < 1e-6 else "NO"
        print_row([name.removesuffix("_net.tntp"), *sizes, expected, *outcome(found)])


if __name__ == "__main__":
    main()
