"""How long `mecs --help` takes to answer, beside a Python that does nothing."""

import statistics
import subprocess
import sys
import time

from benchmarks.reference import print_header, print_row


def main() -> None:
    print_header("mecs --help s", "bare Python s", "target s")
    print_row([f"{median_seconds('-m', 'pipeline', '--help'):.2f}", f"{median_seconds('-c', ''):.2f}", "0.5"])


def median_seconds(*arguments: str) -> float:
    seconds = []
    for _ in range(9):
        start = time.perf_counter()
        subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL)
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds)


if __name__ == "__main__":
    main()
