"""The entry point of `mecs`. It finds the subcommand, and is the one place where errors become exit codes."""

import io
import os
import sys
from importlib import import_module
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperCommand

from pipeline.errors import RunError
from pipeline.start_up import collect_sparingly

COMMANDS = {
    "init": "Write an example network and a config that lists every key.",
    "solve": "Find a spanner of one graph.",
    "score": "Judge a given plan: its cost, its APL and its breaches.",
    "frontier": "Trace the trade-off between cost and APL for one graph.",
    "info": "Show what is read from a graph.",
    "methods": "List the methods and their parameters.",
    "compile": "Compile the kernels ahead of the first solve.",
    "run": "Run or resume a sweep, into a Parquet dataset.",
    "improve": "Go on with the problems of a dataset that are not proven yet.",
    "status": "Count a dataset's done, failed and pending tasks.",
    "verify": "Check every file and every answer of a dataset.",
    "compact": "Merge a dataset's files.",
    "merge": "Merge datasets from several places into one.",
    "query": "Print a dataset's summary, a named query, or SQL.",
    "export": "Write a stored spanner to a graph file.",
    "compare": "List what changed between two runs.",
    "report": "Write a dataset's report as one HTML file.",
    "schedule": "Print a timer, crontab line or job for nightly runs.",
    "nightly": "Run a sweep, compare, and write the report.",
}
"""Each subcommand with its line of help. Its code is the function `command` in the module of its name."""


def main() -> None:
    """Run the command line, and exit.

    The exit code is 0 when done, 2 for bad input and 130 after an interruption. It is 1 if a task, a check or
    the run failed, or if a comparison found a regression or a conflict.
    """
    collect_sparingly()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        _app(sys.argv[1:])(prog_name="mecs")
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except Exception as error:
        _exit_for(error)


def _app(arguments: list[str]) -> typer.Typer:
    """Build the Typer application for these `arguments`.

    Only the subcommand that is called is imported, so that `mecs --help` need not even load numpy.
    """
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback()(_mecs)
    called = next((argument for argument in arguments if not argument.startswith("-")), None)
    for name, summary in COMMANDS.items():
        command = import_module(f"pipeline.cli.{name}").command if name == called else lambda: None
        app.command(name, cls=_Command, short_help=summary)(command)
    return app


class _Command(TyperCommand):
    """A subcommand that refuses a repeated option, where Typer would silently take the last value.

    While it runs, a message that advises an option spells it as a flag. See `mecs_tasks.advice`.
    """

    def invoke(self, ctx: Any) -> Any:
        from mecs_tasks.advice import Place, given_in

        with given_in(Place.COMMAND_LINE):
            return super().invoke(ctx)

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _, _, given = self.make_parser(ctx).parse_args(list(args))
        for option in given:
            if (times := given.count(option)) > 1 and not option.multiple:
                from mecs_tasks.errors import InputError

                flags = " or ".join([*option.opts, *option.secondary_opts])
                sweep = "; `mecs run` takes a config with lists of values" if self.name == "solve" else ""
                raise InputError(f"{flags} is given {times} times; give it once{sweep}")
        return super().parse_args(ctx, args)


def _exit_for(error: Exception) -> NoReturn:
    """Print an expected `error` as one line, and exit. Any other error is a bug, and keeps its traceback."""
    from mecs_tasks.errors import CheckFailed, InputError

    match error:
        case InputError() | RunError():
            message = str(error)
        case CheckFailed():
            message = f"the checker rejected the answer: {error}"
        case OSError():
            message = f"{error.filename}: {error.strerror}" if error.filename else str(error)
        case MemoryError():
            message = "out of memory; try a smaller graph, or a method that needs less"
        case _:
            raise error
    print(f"error: {message}", file=sys.stderr)
    sys.exit(2 if isinstance(error, InputError) else 1)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"mecs-pipeline {version('mecs-pipeline')}")
        raise typer.Exit


def _mecs(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Keep the cheapest edges of a network under which its average path length (APL) meets a limit."""
