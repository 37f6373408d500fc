"""The real graphs and known optima beside the checkout, and the table that a benchmark prints."""

import csv
import os
from collections.abc import Iterable
from pathlib import Path

SHARED = Path(os.environ.get("MECS_SHARED", Path(__file__).resolve().parents[2] / "shared"))
GRAPHS = SHARED / "graphs"


def reference_rows() -> list[dict[str, str]]:
    with (SHARED / "reference.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def print_header(*columns: str) -> None:
    print()
    print_row(columns)
    print_row("---" for _ in columns)


def print_row(cells: Iterable[object]) -> None:
    """Print one row of a Markdown table at once, so that a long run shows what it has."""
    print("| " + " | ".join(str(cell) for cell in cells) + " |", flush=True)
