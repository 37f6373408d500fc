"""How much `auto` proves of the networks of configs/backbones.yaml, and of weighted unit-disk graphs."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from statistics import median

from benchmarks.reference import print_header, print_row
from benchmarks.selection import row_parser, select
from mecs_tasks import Solution, solve
from mecs_tasks.graphs import expand_graphs, generate_graph


def main() -> None:
    options = row_parser(__doc__, seconds=60).parse_args()
    solve("builtin:karate", increment=0.3)  # loads the libraries and the kernels
    families = defaultdict(list)
    print_header("unproven", "bound", "cost", "gap")
    for name, run in select(_rows(), options).items():
        found = run(time_limit=options.seconds)
        families[name.partition(":")[0]].append(found)
        if found.status != "optimal":
            print_row([name, f"{found.lower_bound:g}", f"{found.cost:g}", f"{found.gap:.2%}"])
    print_header("family", "proven", "median seconds", "seconds in all")
    for family, solutions in families.items():
        proven, seconds = sum(s.status == "optimal" for s in solutions), [s.seconds for s in solutions]
        print_row([family, f"{proven} of {len(solutions)}", f"{median(seconds):.3f}", f"{sum(seconds):.0f}"])


def _rows() -> dict[str, Callable[..., Solution]]:
    rows: dict[str, Callable[..., Solution]] = {}
    graphs = expand_graphs("topohub:sndlib/*") + expand_graphs("topohub:topozoo/*")
    for unit, weight in ("hops", None), ("kilometres", "dist"):
        for graph in graphs:
            rows[f"backbones in {unit}: {graph}"] = partial(solve, graph, stretch="1.05", weight=weight)
    for increment in "0.1", "0.2", "0.3":
        for seed in range(10):
            disk = generate_graph("unit_disk", {"nodes": 50, "weighted": True, "seed": seed})
            rows[f"unit disks at {increment}: seed {seed}"] = partial(solve, disk, increment=increment)
    return rows


if __name__ == "__main__":
    main()
