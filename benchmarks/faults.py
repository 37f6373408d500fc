"""Disturb sweeps on real processes, resume them, and check that nothing was lost: `[ROUNDS]`, or 50."""

import sys
import tempfile
from pathlib import Path

from benchmarks.chaos.rounds import DISTURBANCES, play, undisturbed
from benchmarks.reference import print_header, print_row


def main(rounds: int = 50) -> int:
    kinds = list(DISTURBANCES)
    failures = 0
    with tempfile.TemporaryDirectory() as scratch:
        expected = undisturbed(Path(scratch))
        print_header("fault", "rounds", "recovered", f"rows of {len(expected)} stored before each resume")
        for first, kind in enumerate(kinds[:rounds]):
            seeds, stored = range(first, rounds, len(kinds)), []
            for seed in seeds:
                try:
                    stored.append(play(kind, seed, Path(tempfile.mkdtemp(dir=scratch)), expected))
                except (AssertionError, TimeoutError) as error:
                    failures += 1
                    print(f"{kind}, seed {seed}: {error}", file=sys.stderr)
            print_row([kind, len(seeds), len(stored), ", ".join(map(str, stored))])
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
