"""The command `mecs query`, which prints a dataset's summary, a named query or the answer to SQL."""

import math
import shutil
import sys
from enum import StrEnum
from typing import Annotated

import typer

from pipeline.cli.status import Dataset, History

_NAMES = "summary, paper, publication, best, failures, conflicts, links, ranking or runs"
_KEYED_BY_PROBLEM = ("paper", "publication", "best", "failures", "conflicts", "links")
"""The named queries whose first columns name a problem. A table that is split repeats those columns."""


class OutputFormat(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"
    latex = "latex"


def command(
    dataset: Dataset,
    question: Annotated[
        str | None, typer.Argument(metavar="[SQL]", help=f"SQL, or a named query: {_NAMES}.")
    ] = None,
    style: Annotated[
        OutputFormat, typer.Option("--format", help="json is an array of objects, and latex a tabular.")
    ] = OutputFormat.table,
    history: History = False,
) -> None:
    """Print a dataset's summary table, a named query, or the answer to SQL.

    SQL is DuckDB's, over the views results, current_results, attempts, best, instances, demands and runs.
    It may also use a named query as a table, as in `select * from ranking`.
    With no query it prints the summary, or in LaTeX the table for a paper, `publication`.
    """
    from pipeline.analysis.formats import as_csv, as_json, as_latex, as_table
    from pipeline.analysis.publication import GRAPH_COLUMNS, for_print
    from pipeline.analysis.queries import NAMED, answer, for_reading
    from pipeline.analysis.summary import summary

    width = shutil.get_terminal_size().columns
    if question is None:
        question = "publication" if style == OutputFormat.latex else "summary"
    name = question.strip().rstrip(";").lower()
    if style == OutputFormat.table and name == "summary":
        lines = iter(summary(dataset, width, history))
    elif style in (OutputFormat.table, OutputFormat.latex):
        table = answer(dataset, question, history)
        if name in NAMED:
            table = for_print(table) if name == "publication" else for_reading(table)
        keys = table.column_names.index("bound") + 1 if name in _KEYED_BY_PROBLEM else 1
        titles = len(GRAPH_COLUMNS) if name == "publication" else 0
        room = width if sys.stdout.isatty() else math.inf
        lines = as_latex(table, titles) if style == OutputFormat.latex else as_table(table, room, keys)
    else:
        lines = (as_csv if style == OutputFormat.csv else as_json)(answer(dataset, question, history))
    sys.stdout.writelines(f"{line}\n" for line in lines)
    sys.stdout.flush()
