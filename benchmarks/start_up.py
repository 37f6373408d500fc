"""How long the smallest commands take from start to end, on first use and later."""

import os
import statistics
import subprocess
import sys
import tempfile
import time

from benchmarks.reference import print_header, print_row

_KARATE = ("-m", "pipeline", "solve", "builtin:karate", "--increment", "0.1")
_KILOMETRES = (
    "-m",
    "pipeline",
    "solve",
    "topohub:sndlib/nobel-germany",
    "--weight",
    "dist",
    "--stretch",
    "1.05",
)


def main() -> None:
    print_header("command", "seconds")
    print_row(["bare Python", f"{median_seconds('-c', ''):.2f}"])
    print_row(["`mecs --help`", f"{median_seconds('-m', 'pipeline', '--help'):.2f}"])
    with tempfile.TemporaryDirectory() as cache:
        os.environ["NUMBA_CACHE_DIR"] = cache
        alone = median_seconds(*_KARATE, "--threads", "1", runs=1)
        print_row(["`mecs solve builtin:karate --threads 1`, compiling", f"{alone:.1f}"])
    with tempfile.TemporaryDirectory() as cache:
        os.environ["NUMBA_CACHE_DIR"] = cache
        print_row(["`mecs solve builtin:karate`, compiling", f"{median_seconds(*_KARATE, runs=1):.1f}"])
        print_row(["the same again", f"{median_seconds(*_KARATE):.2f}"])
        print_row(
            ["then with lengths, compiling for wider cells", f"{median_seconds(*_KILOMETRES, runs=1):.1f}"]
        )


def median_seconds(*arguments: str, runs: int = 9) -> float:
    seconds = []
    for _ in range(runs):
        start = time.perf_counter()
        subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds)


if __name__ == "__main__":
    main()
