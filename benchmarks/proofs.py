"""What `auto` proves on the reference rows, and its gap on the others. Rows are `FILE INCREMENT`."""

from statistics import mean

from benchmarks.reference import GRAPHS, print_header, print_row, reference_rows
from benchmarks.selection import row_parser, select
from mecs_tasks import Solution, solve


def main() -> None:
    parser = row_parser(__doc__, seconds=60)
    parser.add_argument("--longer", type=float, metavar="SECONDS", help="run unproven rows again for so long")
    options = parser.parse_args()
    rows = select({f"{row['file']} {row['increment']}": row for row in reference_rows()}, options)
    solve("builtin:karate", increment=0.3)  # loads the libraries and the kernels
    first = _run(rows, options.seconds)
    unproven = {name: row for name, row in rows.items() if first[name].status != "optimal"}
    last = first | (_run(unproven, options.longer) if options.longer else {})

    known = [name for name, row in rows.items() if row["lower_bound"] == row["best_known"]]
    in_time = [first[name].seconds for name in known if first[name].status == "optimal"]
    newly = [name for name in rows if name not in known and last[name].status == "optimal"]
    gaps = [first[name].gap or 0.0 for name, row in rows.items() if int(row["nodes"]) <= 500]
    print_header("measure", "result")
    print_row(["rows with a known optimum, proven", f"{len(in_time)} of {len(known)}"])
    print_row(["the slowest of them", f"{max(in_time, default=0):.2f} s"])
    print_row(["open rows, proven", f"{len(newly)} of {len(rows) - len(known)}"])
    if gaps:
        print_row([f"mean gap of the {len(gaps)} rows of up to 500 nodes", f"{mean(gaps):.2%}"])


def _run(rows: dict[str, dict[str, str]], seconds: float) -> dict[str, Solution]:
    print_header("graph, increment", "reference", f"bound in {seconds:g} s", "cost", "gap", "seconds")
    solutions = {}
    for name, row in rows.items():
        found = solutions[name] = solve(GRAPHS / row["file"], increment=row["increment"], time_limit=seconds)
        reference = "–".join(dict.fromkeys([row["lower_bound"], row["best_known"]]))
        gap = "proven" if found.status == "optimal" else f"{found.gap:.1%}"
        if (found.lower_bound or 0) > int(row["best_known"]) or (found.cost or 0) < int(row["lower_bound"]):
            gap += ", CONTRADICTS the reference"
        print_row([name, reference, f"{found.lower_bound:g}", f"{found.cost:g}", gap, f"{found.seconds:.2f}"])
    return solutions


if __name__ == "__main__":
    main()
