"""The planner's problem: known optima and frontiers, backbones with traffic, and communication trees."""

import math
from importlib.resources import files

from benchmarks.designs import DESIGNS, design_rows, keywords, outcome
from benchmarks.reference import print_header, print_row
from benchmarks.selection import row_parser, select
from mecs_tasks import frontier, solve, solve_problem

_LARGER = ("cost266", "germany50", "pioro40", "ta2", "zib54")
_TRANSIT = ("mumford0", "mumford1", "mumford3")


def main() -> None:
    options = row_parser(__doc__, seconds=60).parse_args()
    tables = {
        "optima": _optima,
        "frontiers": _frontiers,
        "sndlib": _sndlib,
        "larger": _larger,
        "trees": _trees,
    }
    for table in select(tables, options).values():
        table(options.seconds)


def _optima(seconds: float) -> None:
    rows, right = design_rows("reference.csv"), []
    for row in rows:
        found = solve(DESIGNS / row["graph"], time_limit=seconds, **keywords(row["flags"], row["question"]))
        value, known = (found.cost, row["least_cost"]) if row["least_cost"] else (found.apl, row["least_apl"])
        if found.status == "optimal" and math.isclose(value or 0, float(known), abs_tol=1e-6):
            right.append(found.seconds)
    print_header("known optima", "proven, at the known value", "the slowest, s")
    print_row([len(rows), len(right), f"{max(right):.2f}"])


def _frontiers(seconds: float) -> None:
    print_header(
        "stretch", "frontiers", "whole, with the known points", "points", "seconds", "one by one", "share"
    )
    rows = [row for row in design_rows("reference.csv") if row["frontier_points"]]
    for question in sorted({row["question"] for row in rows}):
        chosen, stretch = [row for row in rows if row["question"] == question], question.split()[1]
        curves = [
            frontier(
                DESIGNS / row["graph"], max_stretch=stretch, time_limit=seconds, **keywords(row["flags"])
            )
            for row in chosen
        ]
        right = [
            c.complete and len(c.points) == int(r["frontier_points"])
            for c, r in zip(curves, chosen, strict=True)
        ]
        apart = [sum(solve_problem(point.problem).seconds for point in curve.points) for curve in curves]
        shares = [curve.seconds / alone for curve, alone in zip(curves, apart, strict=True)]
        together, points = sum(curve.seconds for curve in curves), sum(len(curve.points) for curve in curves)
        share = f"{together / sum(apart):.2f} ({min(shares):.2f} to {max(shares):.2f})"
        print_row([stretch, len(curves), sum(right), points, f"{together:.2f}", f"{sum(apart):.2f}", share])


def _sndlib(seconds: float) -> None:
    names = [file.name.removesuffix(".json") for file in files("topohub").joinpath("data/sndlib").iterdir()]
    print_header("SNDlib, own demands", "proven", "the largest gap", "the slowest, s")
    for survive in False, True:
        problem = keywords("--weight dist --stretch 1.05", "--survive" * survive)
        found = [
            solve(f"topohub:sndlib/{name}", demands="graph", time_limit=seconds, **problem) for name in names
        ]
        proven = f"{sum(solution.status == 'optimal' for solution in found)} of {len(found)}"
        gap, slowest = (
            max(solution.gap or 0 for solution in found),
            max(solution.seconds for solution in found),
        )
        print_row(["with survive" if survive else "without", proven, f"{gap:.1%}", f"{slowest:.2f}"])


def _larger(seconds: float) -> None:
    print_header("at stretch 1.05", "nodes", "links", "cost", "gap", "seconds")
    priced = "--weight km --cost cost --demands planner/{0}-demands.csv"
    problems = [
        (name, "planner/{0}.csv", priced + rules)
        for name in _LARGER
        for rules in ("", " --keep built --survive")
    ]
    problems += [
        (name, "transit/{0}_links.txt", "--weight travel_time --demands transit/{0}_demand.txt")
        for name in _TRANSIT
    ]
    for name, graph, flags in problems:
        found = solve(
            DESIGNS / graph.format(name), stretch=1.05, time_limit=seconds, **keywords(flags.format(name))
        )
        network, rules = found.problem.network, ", built links, survive" if found.problem.survive else ""
        print_row([name + rules, network.nodes, network.edges, *outcome(found)])


def _trees(seconds: float) -> None:
    print_header("communication tree", "best known", "distance sum", "gap", "seconds")
    for row in design_rows("trees/best-known.csv"):
        graph = DESIGNS / f"trees/{row['name']}.csv"
        weight = graph.read_text().partition("\n")[0].split(",")[2].strip()
        problem = keywords(f"--weight {weight} --demands trees/{row['name']}-demands.csv")
        found = solve(graph, max_edges=int(row["nodes"]) - 1, time_limit=seconds / 2, **problem)
        total = (found.apl or math.inf) * found.problem.pairs.count
        print_row([row["name"], f"{int(row['distance_sum']):,}", f"{total:,.0f}", *outcome(found)[1:]])


if __name__ == "__main__":
    main()
