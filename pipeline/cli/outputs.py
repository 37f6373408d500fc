"""The options -o and --plot, by which a command writes a spanner."""

from mecs_tasks.graphs import check_output_path, check_plot_path
from pipeline.overwrite import Files, refuse_overwrite


def check_outputs(output: str | None, plot: str | None, reads: Files) -> None:
    """Refuse, before any work is done, a file that cannot be written or that the command `reads`."""
    refuse_overwrite(reads, {"--output": output, "--plot": plot})
    if output:
        check_output_path(output)
    if plot:
        check_plot_path(plot)
