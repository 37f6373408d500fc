"""Writes the outputs of `solve`, `score` and `export`: the spanner, the links, the picture and the row."""

import errno
import json
import os
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, TextIO

import typer

from mecs_tasks.graphs import check_output_path, check_plot_path, write_graph
from mecs_tasks.graphs.drawing.picture import picture_kind
from mecs_tasks.graphs.files.storage import write_bytes
from mecs_tasks.graphs.table_files import check_table_path, is_table_path, is_workbook, write_tables
from mecs_tasks.network import Mask
from mecs_tasks.solution import Solution
from mecs_tasks.system.memory import peak_memory
from pipeline.overwrite import Files, refuse_overwrite

INTERRUPTED = {"message": "interrupted", "cut_short": True}
"""The columns that mark the row of an answer whose search a signal ended."""

Json = Annotated[bool, typer.Option("--json", help="Print the result row, on one line.")]
Output = Annotated[
    str | None,
    typer.Option(
        "-o",
        "--output",
        metavar="FILE",
        help="Write the spanner, in the format of its suffix. An .xlsx lists every link.",
    ),
]
Links = Annotated[
    str | None,
    typer.Option(metavar="FILE", help="Write every link, kept or not, with its load and its effect."),
]
Plot = Annotated[str | None, typer.Option(metavar="FILE", help="Draw the spanner on the graph.")]


@dataclass(frozen=True)
class Outputs:
    """The files that the user asked for, each of which may be None.

    `output` gets the kept edges, and `links` gets a table of every link, kept or not. An `output` that is a
    workbook gets every link too. `plot` gets the picture.
    """

    output: str | None
    links: str | None
    plot: str | None

    def check(self, reads: Files, edges: int = 0) -> None:
        """Raise `InputError` if an output cannot be written, so that the user learns it before the work.

        An output is refused if it is among the files that the command `reads`, or if its format cannot hold a
        table with a row for each of the `edges`.
        """
        refuse_overwrite(reads, {"--output": self.output, "--links": self.links, "--plot": self.plot})
        for path in filter(None, (self.output, self.links)):
            if path in self._of_every_link and is_table_path(path):
                check_table_path(path, edges)
            else:
                check_output_path(path, [".xlsx", ".tsv"] if path == self.links else [".xlsx"])
        if self.plot:
            check_plot_path(self.plot)

    def write(
        self,
        solution: Solution,
        seconds: float,
        memory_limit: int | None = None,
        others: Mapping[str, Solution] | None = None,
    ) -> Iterator[str]:
        """Write the files, and yield any notices about them.

        The tables of links are written last, because their figures may take up to `seconds` to compute.
        `others` has the same plan under further demands, by their name. Each gets columns of its own there,
        and its own `seconds`.
        """
        if solution.mask is None:
            return
        if self.output and not is_workbook(self.output):
            if solution.mask.any():
                yield from write_graph(solution.to_network(), self.output)
            else:
                yield f"{self.output} is not written, because the plan keeps no edge"
        if self.plot:
            from mecs_tasks.explain.pictures import solution_picture

            data, notices = solution_picture(solution, solution.mask, picture_kind(self.plot))
            write_bytes(self.plot, data)
            yield from notices
        if self._of_every_link:
            yield from self._write_links(solution, solution.mask, seconds, memory_limit, others or {})

    @property
    def _of_every_link(self) -> list[str]:
        """The outputs that list every link of the input, and not just the kept ones."""
        workbook = self.output if self.output and is_workbook(self.output) else None
        return [path for path in (workbook, self.links) if path]

    def _write_links(
        self,
        solution: Solution,
        kept: Mask,
        seconds: float,
        memory_limit: int | None,
        others: Mapping[str, Solution],
    ) -> Iterator[str]:
        from mecs_tasks.explain.links import joined, link_figures, link_table, plan_sheets

        network = solution.problem.network
        figures, notices = link_figures(solution.problem, kept, seconds, memory_limit)
        for name, other in others.items():
            columns, own = link_figures(other.problem, kept, seconds, memory_limit)
            figures = {**figures, **{f"{key} with {name}": columns[key] for key in columns if key != "kept"}}
            notices += [f"with {name}: {notice}" for notice in own]
        yield from notices
        for path in self._of_every_link:
            if is_table_path(path):
                sheets = plan_sheets(solution, kept, notices, others) if is_workbook(path) else {}
                yield from write_tables({"Links": link_table(network, figures), **sheets}, path)
            else:
                attributes = joined(network.edge_attributes, figures)
                yield from write_graph(replace(network, edge_attributes=attributes), path)


def print_result(text: str, stream: TextIO | None = None) -> None:
    """Print to `stream`, by default standard output. If nobody reads that any longer, discard the text.

    The files must still be written when a reader such as `head` has seen enough, or the terminal has closed.
    """
    stream = stream or sys.stdout
    try:
        print(text, file=stream, flush=True)
    except OSError as error:
        if error.errno not in (errno.EPIPE, errno.EIO):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def json_row(row: dict[str, Any]) -> str:
    """Return the `row` as one line of JSON, with the columns of a dataset's `results` in their order."""
    from pipeline.store.schema import RESULTS

    row = row | {"started_at": row["started_at"].isoformat(), "peak_memory": peak_memory()}
    return json.dumps({column: row.get(column) for column in RESULTS.names})
