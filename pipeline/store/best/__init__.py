"""Builds the SQL that says what all the rows of a dataset prove together.

Problems that differ only in their limit form a *family*, and are each other's *relatives*. A problem's best
answer may come from one task and its highest lower bound from another, and either task may have worked on a
relative. Each function here takes pieces of SQL, usually a query for rows of `results`, and returns SQL.
`views` and the package `analysis` use them.

Read `knowledge` first, which assembles the query from the other three modules.

- `rows` says what a single row claims, and whether that claim counts.
- `limits` finds the families, and makes the limits within each family comparable.
- `lending` says which answers and bounds hold under which other limits.
"""

from pipeline.store.best.knowledge import ORIGINS, best, conflicts, judged, verdicts
from pipeline.store.best.rows import (
    DESCRIPTION,
    ON_COST,
    SCENARIO,
    counted,
    proven,
    unamended,
    undercuts,
    valued,
)

__all__ = [
    "DESCRIPTION",
    "ON_COST",
    "ORIGINS",
    "SCENARIO",
    "best",
    "conflicts",
    "counted",
    "judged",
    "proven",
    "unamended",
    "undercuts",
    "valued",
    "verdicts",
]
