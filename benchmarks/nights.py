"""Short runs of `mecs improve`, one after the other, against one unbroken solve.

Each problem gets a dataset of its own, from a sweep with a very short time limit. The runs are the whole
command on one worker, so starting the cluster and loading the kernels come out of their time budgets.

On a hard problem, five runs should leave at most 1.25 times the gap of a solve that is four times as long as
a run, plus 0.3 points. A problem that can be proven should take at most twice the time of one solve.
"""

import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from benchmarks.designs import design_rows, keywords
from benchmarks.reference import SHARED, print_header, print_row
from benchmarks.selection import row_parser, select
from mecs_tasks import Solution, solve
from pipeline import query, run_sweep

Case = tuple[Path, dict[str, Any]]
"""A graph's file, and the keywords of `solve` that pose the problem."""

HARD = "football.*0.3|email.*0.2|minnesota|piedmont"
"""The rows of `hard/today.csv` that are run unless `--all` is given."""
PROVABLE = {
    "designs/tntp/Anaheim_net.tntp": "--directed --weight length --connect demands "
    "--demands tntp/Anaheim_trips.tntp --stretch 1.05",
    "graphs/metis/celegans_metabolic.graph": "--increment 0.1",
}
RUNS, RUNS_PER_SOLVE = 5, 4
GAP_FACTOR, GAP_ALLOWANCE, TIME_FACTOR = 1.25, 0.003, 2
SWEEP_SHARE = 1 / 60
"""The first sweep's time limit, as a share of a run's time budget."""
MOST_RUNS = 30
"""A proof is given up after this many runs, and the unbroken solve gets as much time as all of them."""


def main() -> None:
    parser = row_parser(__doc__, seconds=30)
    parser.add_argument("--all", action="store_true", help="run every hard problem, not only four")
    options = parser.parse_args()
    hard = dict(case(row["graph"], row["flags"]) for row in design_rows("hard/today.csv"))
    hard = select({name: one for name, one in hard.items() if options.all or re.search(HARD, name)}, options)
    provable = select(dict(case(*item) for item in PROVABLE.items()), options)
    if hard:
        print_header("problem", "one solve: gap", "gap after each run", "allowed", "met")
    met = [compare_gaps(name, one, options.seconds) for name, one in hard.items()]
    if provable:
        print_header("problem", "one solve: seconds", "runs", "their seconds", "ratio", "met")
    met += [compare_times(name, one, options.seconds) for name, one in provable.items()]
    sys.exit(0 if all(met) else 1)


def case(file: str, flags: str) -> tuple[str, Case]:
    """Return the name of a row, and its case."""
    return f"{Path(file).name} {' '.join(flags.split()[-2:])}", (SHARED / file, keywords(flags))


def compare_gaps(name: str, one: Case, seconds: float) -> bool:
    unbroken = one_solve(one, RUNS_PER_SOLVE * seconds).gap or 0.0
    gaps, allowed = [gap for gap, _ in runs(one, seconds, RUNS)], GAP_FACTOR * unbroken + GAP_ALLOWANCE
    met, each = gaps[-1] <= allowed, ", ".join(f"{gap:.2%}" for gap in gaps)
    print_row([name, f"{unbroken:.2%}", each, f"{allowed:.2%}", "yes" if met else "NO"])
    return met


def compare_times(name: str, one: Case, seconds: float) -> bool:
    unbroken, series = one_solve(one, MOST_RUNS * seconds), runs(one, seconds, MOST_RUNS)
    total = sum(took for _, took in series)
    met = unbroken.status == "optimal" and not series[-1][0] and total <= TIME_FACTOR * unbroken.seconds
    times = f"{unbroken.seconds:.0f}", len(series), f"{total:.0f}", f"{total / unbroken.seconds:.2f}"
    print_row([name, *times, "yes" if met else "NO"])
    return met


def one_solve(one: Case, seconds: float) -> Solution:
    """Solve without a break. This also compiles the kernels that the runs will need."""
    return solve(one[0], time_limit=seconds, threads=1, **one[1])


def runs(one: Case, seconds: float, most: int) -> list[tuple[float, float]]:
    """Return the gap after each run and the run's seconds, for `most` runs or until the problem is proven."""
    file, options = one[0], dict(one[1])
    limits = {kind: [options.pop(kind)] for kind in ("increment", "stretch") if kind in options}
    instance = {key: str(value) if isinstance(value, Path) else value for key, value in options.items()}
    config = {"instances": [{"path": str(file)} | instance], "bounds": limits, "methods": ["auto"]}
    series: list[tuple[float, float]] = []
    with tempfile.TemporaryDirectory() as folder:
        run_sweep(config | {"time_limit": SWEEP_SHARE * seconds, "cluster": {"workers": 1}}, output=folder)
        command = [sys.executable, "-m", "pipeline", "improve", folder, "--budget", f"{seconds:g}s"]
        while len(series) < most and (not series or series[-1][0]):
            started = time.perf_counter()
            subprocess.run([*command, "--workers", "1"], check=True, capture_output=True)
            took = time.perf_counter() - started
            series.append((query(folder, "SELECT coalesce(gap, 1) AS gap FROM best")["gap"][0].as_py(), took))
    return series


if __name__ == "__main__":
    main()
