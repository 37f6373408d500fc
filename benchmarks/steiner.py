"""Steiner trees with published optima, beside the `steiner_tree` of networkx.

The terminals are tied together by demands, under a limit on the APL that never binds. Each figure but the
counts is the mean over one set of files.
"""

import itertools
from statistics import mean

import networkx as nx

from benchmarks.designs import DESIGNS, design_rows, keywords
from benchmarks.reference import print_header, print_row
from benchmarks.selection import row_parser, select
from mecs_tasks import Problem, solve


def main() -> None:
    options = row_parser(__doc__, seconds=10).parse_args()
    tables = (*design_rows("steiner/optima.csv"), *design_rows("steiner/optima-cde.csv"))
    optima = select({row["file"]: int(row["least_cost"]) for row in tables}, options)
    problem = keywords("--weight weight --connect demands --stretch 1000")
    problem["demands"] = "graph"
    print_header(
        "set",
        "files",
        "proven",
        "at the optimum",
        "above it",
        "networkx",
        "bound",
        "least bound",
        "false bounds",
    )
    for title, names in itertools.groupby(optima, lambda name: "B" if name[0] == "b" else "C, D and E"):
        rows = []
        for name in names:
            found = solve(DESIGNS / "steiner" / name, time_limit=options.seconds, threads=1, **problem)
            figures = (found.cost or 0, _by_networkx(found.problem), found.lower_bound or 0)
            rows.append((found.status == "optimal", *(figure / optima[name] for figure in figures)))
        proven, ours, theirs, bounds = zip(*rows, strict=True)
        above = (f"{mean(costs) - 1:.2%}" for costs in (ours, theirs))
        shares = (f"{share:.1%}" for share in (mean(bounds), min(bounds)))
        print_row([title, len(rows), sum(proven), ours.count(1), *above, *shares, sum(b > 1 for b in bounds)])


def _by_networkx(problem: Problem) -> float:
    """Return the cost of the tree that networkx finds for the nodes with demand."""
    assert problem.pairs.demands is not None
    graph = nx.Graph()
    graph.add_weighted_edges_from(zip(*problem.network.ends.T.tolist(), problem.costs.tolist(), strict=True))
    terminals = set(problem.pairs.demands.ends.ravel().tolist())
    return float(nx.approximation.steiner_tree(graph, list(terminals)).size("weight"))


if __name__ == "__main__":
    main()
