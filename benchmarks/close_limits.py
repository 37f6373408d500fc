"""Twenty close limits on each of four graphs: a cold sweep, against a short sweep followed by `mecs improve`.

The second gets a third of the CPU time that the first took. Both run on one worker, and both are charged all
the CPU time of the submitter and its children. The cold sweep's mean gap is given twice: as its rows state
it, and as `best` gives it once neighbouring limits have shared their answers and bounds.
"""

import resource
import sys
import tempfile
from itertools import pairwise
from pathlib import Path
from statistics import mean
from typing import Any

from benchmarks.reference import SHARED, print_header, print_row
from benchmarks.selection import row_parser, select
from pipeline import improve, query, run_sweep

GRAPHS: dict[str, tuple[str, str | None, str, float, float]] = {
    "football": ("graphs/gml/football.gml", None, "increment", 0.25, 0.005),
    "grid-20": ("designs/hard/grid-20.csv", None, "stretch", 1.04, 0.001),
    "piedmont": ("graphs/graphml/piedmont.graphml", "length", "stretch", 1.04, 0.001),
    "USAir97": ("graphs/mtx/USAir97.mtx", "weight", "stretch", 1.04, 0.001),
}
"""For each graph: its file, its column of lengths, the kind of limit, the first limit and the step."""
SHORT_SHARE = 1 / 40
"""The short sweep's time limit, as a share of the cold sweep's."""


def cpu_seconds() -> float:
    """Return the CPU time of this process and of its children that have ended."""
    usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(usage.ru_utime + usage.ru_stime for usage in usages)


def config(name: str, limits: int, seconds: float) -> dict[str, Any]:
    file, weight, kind, first, step = GRAPHS[name]
    return {
        "instances": [{"path": str(SHARED / file)} | ({"weight": weight} if weight else {})],
        "bounds": {kind: [round(first + step * number, 6) for number in range(limits)]},
        "methods": ["auto"],
        "time_limit": seconds,
        "cluster": {"workers": 1},
    }


def mean_gap(dataset: Path, view: str) -> float:
    return mean(query(dataset, f"SELECT gap FROM {view}")["gap"].to_pylist())


def never_rises(dataset: Path) -> bool:
    """Return whether neither the cost nor the bound in `best` ever rises as the limit loosens."""
    rows = query(dataset, "SELECT cost, lower_bound FROM best ORDER BY bound_value").to_pylist()
    return all(loose[key] <= tight[key] for tight, loose in pairwise(rows) for key in tight)


def main() -> None:
    parser = row_parser(__doc__, seconds=20)
    parser.add_argument("--limits", type=int, default=20, help="the number of limits on each graph")
    options = parser.parse_args()
    print_header(
        *("graph", "cold: CPU s", "gap of its rows", "gap in best"),
        *("short sweep: gap in best", "then improve: gap in best", "share of the CPU time", "never rises"),
    )
    figures, ordered = [], True
    with tempfile.TemporaryDirectory() as folder:
        for name in select(GRAPHS, options):
            cold, warm, unused = (Path(folder, f"{name}-{way}") for way in ("cold", "warm", "unused"))
            run_sweep(config(name, 1, options.seconds / 4), output=unused)  # This compiles the kernels.
            began = cpu_seconds()
            run_sweep(config(name, options.limits, options.seconds), output=cold)
            cold_cpu, began = cpu_seconds() - began, cpu_seconds()
            run_sweep(config(name, options.limits, SHORT_SHARE * options.seconds), output=warm)
            short_gap = mean_gap(warm, "best")
            improve(warm, max(0.0, cold_cpu / 3 - (cpu_seconds() - began)), workers=1)
            share = (cpu_seconds() - began) / cold_cpu
            gaps = mean_gap(cold, "results"), mean_gap(cold, "best"), short_gap, mean_gap(warm, "best")
            figures.append((*gaps, share))
            ordered &= (monotone := never_rises(cold) and never_rises(warm))
            shown = [f"{gap:.2%}" for gap in gaps]
            print_row([name, f"{cold_cpu:.0f}", *shown, f"{share:.2f}", "yes" if monotone else "NO"])
    *gaps_in_all, share = map(mean, zip(*figures, strict=True))
    print_row(["mean", "", *(f"{gap:.2%}" for gap in gaps_in_all), f"{share:.2f}", ""])
    sys.exit(0 if ordered else 1)


if __name__ == "__main__":
    main()
