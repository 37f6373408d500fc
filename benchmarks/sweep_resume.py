"""100,000 tiny tasks: the time to resume, and the submitter's memory against that at 10,000: `[TASKS]`."""

import json
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.chaos.processes import Processes
from benchmarks.reference import print_header, print_row
from benchmarks.tiny_tasks import tiny_tasks

# The kernel's own high-water mark, of this process alone: the submitter with its local scheduler.
_MEASURED = """
import atexit
from pipeline.cli.main import main
atexit.register(lambda: print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]))
main()
"""


def main(tasks: int = 100_000) -> None:
    with tempfile.TemporaryDirectory() as scratch, Processes(Path(scratch), staged=False) as processes:
        run(processes, 100)
        _, small = run(processes, tasks // 10)
        first, large = run(processes, tasks)
        again, _ = run(processes, tasks)
    print_header("tasks", "first run s", "tasks per s", "resume s", "share", "target")
    print_row(
        [f"{tasks:,}", f"{first:.1f}", f"{tasks / first:,.0f}", f"{again:.2f}", f"{again / first:.1%}", "5%"]
    )
    print_header(f"submitter MB at {tasks // 10:,} tasks", f"at {tasks:,}", "ratio", "target")
    print_row([f"{small / 1e6:.0f}", f"{large / 1e6:.0f}", f"{large / small:.2f}", "2"])


def run(processes: Processes, tasks: int) -> tuple[float, int]:
    """The command's seconds, its own start-up included, and its peak bytes."""
    config = processes.folder / f"{tasks}.yaml"
    config.write_text(json.dumps(tiny_tasks(tasks // 100, 100, tasks)))
    start = time.perf_counter()
    process = processes.python("-c", _MEASURED, "run", config, "--workers", 2)
    assert process.wait() == 0, processes.output(process)
    return time.perf_counter() - start, 1024 * int(processes.output(process).split()[-1])


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
