"""100,000 tiny cells: the time to resume, and the submitter's memory against that at 10,000: `[CELLS]`."""

import json
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.chaos.processes import Processes
from benchmarks.reference import print_header, print_row
from benchmarks.tiny_cells import tiny_cells

# The kernel's own high-water mark, of this process alone: the submitter with its local scheduler.
_MEASURED = """
import atexit
from pipeline.cli.main import main
atexit.register(lambda: print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]))
main()
"""


def main(cells: int = 100_000) -> None:
    with tempfile.TemporaryDirectory() as scratch, Processes(Path(scratch), staged=False) as processes:
        run(processes, 100)
        _, small = run(processes, cells // 10)
        first, large = run(processes, cells)
        again, _ = run(processes, cells)
    print_header("cells", "first run s", "cells per s", "resume s", "share", "target")
    print_row(
        [f"{cells:,}", f"{first:.1f}", f"{cells / first:,.0f}", f"{again:.2f}", f"{again / first:.1%}", "5%"]
    )
    print_header(f"submitter MB at {cells // 10:,} cells", f"at {cells:,}", "ratio", "target")
    print_row([f"{small / 1e6:.0f}", f"{large / 1e6:.0f}", f"{large / small:.2f}", "2"])


def run(processes: Processes, cells: int) -> tuple[float, int]:
    """The command's seconds, its own start-up included, and its peak bytes."""
    config = processes.folder / f"{cells}.yaml"
    config.write_text(json.dumps(tiny_cells(cells // 100, 100, cells)))
    start = time.perf_counter()
    process = processes.python("-c", _MEASURED, "run", config, "--workers", 2)
    assert process.wait() == 0, processes.output(process)
    return time.perf_counter() - start, 1024 * int(processes.output(process).split()[-1])


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
