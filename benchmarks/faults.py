"""Disturb sweeps and `mecs improve` on real processes, and check that nothing was lost.

The arguments are `[ROUNDS] [IMPROVING_ROUNDS]`, by default 50 and 21.
"""

import sys
import tempfile
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from benchmarks.chaos import improving
from benchmarks.chaos.rounds import DISTURBANCES, play, undisturbed
from benchmarks.reference import print_header, print_row


def main(rounds: int = 50, improving_rounds: int = 21) -> int:
    with tempfile.TemporaryDirectory() as scratch:
        expected, cold = undisturbed(Path(scratch)), improving.cold_sweep(Path(scratch))
        print_header("fault", "rounds", "recovered", f"rows of {len(expected)} stored before each resume")
        failures = play_all(list(DISTURBANCES), rounds, partial(play, expected=expected), scratch)
        print()
        print_header("fault", "rounds", "nothing lost", "rows stored before each new start")
        kinds = list(improving.DISTURBANCES)
        failures += play_all(kinds, improving_rounds, partial(improving.play, cold=cold), scratch)
    return 1 if failures else 0


def play_all(kinds: Sequence[str], rounds: int, play: Callable[[str, int, Path], int], scratch: str) -> int:
    """Share the `rounds` among the `kinds` of fault, print a row for each kind, and count the failures."""
    failures = 0
    for first, kind in enumerate(kinds[:rounds]):
        seeds, stored = range(first, rounds, len(kinds)), []
        for seed in seeds:
            try:
                stored.append(play(kind, seed, Path(tempfile.mkdtemp(dir=scratch))))
            except (AssertionError, TimeoutError) as error:
                failures += 1
                print(f"{kind}, seed {seed}: {error}", file=sys.stderr)
        print_row([kind, len(seeds), len(stored), ", ".join(map(str, stored))])
    return failures


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
