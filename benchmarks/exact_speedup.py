"""`branch-and-cut` and `auto`, their search included, against the paper's `mip-path` from a cold start."""

from statistics import geometric_mean

from benchmarks.reference import GRAPHS, print_header, print_row
from benchmarks.selection import row_parser, select
from mecs_tasks import solve

CASES = [("metis/karate.graph", increment) for increment in ("0.1", "0.2", "0.3")]
CASES += [("csv/krebs.csv", increment) for increment in ("0.1", "0.2")]
OURS = ("branch-and-cut", "auto")


def main() -> None:
    options = row_parser(__doc__, seconds=600).parse_args()
    for method in OURS:  # loads the libraries and the kernels
        solve("builtin:karate", increment=0.3, method=method)
    print_header("graph, increment", "optimum", "mip-path", *OURS)
    ratios: dict[str, list[float]] = {method: [] for method in OURS}
    for name, (file, increment) in select({" ".join(case): case for case in CASES}, options).items():
        common = {"increment": increment, "time_limit": options.seconds}
        paper = solve(GRAPHS / file, method="mip-path", warm_start=False, **common)
        cells = [f"{'' if paper.status == 'optimal' else 'over '}{paper.seconds:.1f} s"]
        for method in OURS:
            ours = solve(GRAPHS / file, method=method, **common)
            if ours.status != "optimal" or (paper.status == "optimal" and paper.cost != ours.cost):
                raise SystemExit(
                    f"{name}: {method} ends {ours.status} at {ours.cost}, mip-path at {paper.cost}"
                )
            ratios[method].append(paper.seconds / ours.seconds)
            cells.append(f"{ours.seconds:.2f} s ({ratios[method][-1]:.0f}×)")
        print_row([name, f"{ours.cost:g}", *cells])
    print_row(["geometric mean", "", "", *(f"{geometric_mean(ratios[method]):.0f}×" for method in OURS)])


if __name__ == "__main__":
    main()
