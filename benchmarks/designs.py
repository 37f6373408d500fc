"""The design problems beside the checkout, whose tables give each problem as flags of the command line."""

import csv
from typing import Any

from benchmarks.reference import SHARED
from mecs_tasks import Solution

DESIGNS = SHARED / "designs"


def design_rows(table: str) -> list[dict[str, str]]:
    with (DESIGNS / table).open(newline="") as file:
        return list(csv.DictReader(file))


def keywords(*flags: str) -> dict[str, Any]:
    """Those of `solve` that mean the same as `flags`."""
    named = (flag.split() for flag in " ".join(flags).split("--")[1:])
    given = {name.replace("-", "_"): value[0] if value else True for name, *value in named}
    return given | ({"demands": DESIGNS / str(given["demands"])} if "demands" in given else {})


def outcome(solution: Solution) -> list[str]:
    """The cells for the cost, the gap and the seconds."""
    gap = (
        "proven"
        if solution.status == "optimal"
        else f"{solution.gap:.1%}"
        if solution.gap
        else solution.status
    )
    return [f"{solution.cost or 0:,.10g}", gap, f"{solution.seconds:.2f}"]
