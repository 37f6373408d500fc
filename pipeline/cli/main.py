"""The `mecs` command, and the one place where errors become exit codes."""

import io
import os
import sys
from importlib import import_module
from importlib.util import find_spec
from typing import Annotated, NoReturn

import typer

from mecs_tasks.errors import CheckFailed, InputError
from pipeline.errors import RunError

COMMANDS = (
    *("solve", "info", "methods"),
    *("run", "status", "verify", "compact"),
    *("query", "export", "compare", "report"),
    *("schedule", "nightly"),
)


def main() -> None:
    """Exit 0: done; 1: a task, a check or the run failed; 2: bad input; 130: interrupted."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        build_app()(prog_name="mecs")
    except InputError as error:
        _fail(str(error), 2)
    except CheckFailed as error:
        _fail(f"the checker rejected the answer: {error}", 1)
    except RunError as error:
        _fail(str(error), 1)
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error), 1)
    except MemoryError:
        _fail("out of memory; try a smaller graph, or a method that needs less", 1)
    except KeyboardInterrupt:
        sys.exit(130)


def build_app() -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,  # loading rich would double the time that --help takes
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback()(_mecs)
    for name in COMMANDS:
        if find_spec(f"pipeline.cli.{name}"):
            app.command(name)(import_module(f"pipeline.cli.{name}").command)
    return app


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
    """Keep the fewest edges of a network under which its average path length (APL) meets a bound."""


def _fail(message: str, code: int) -> NoReturn:
    print(f"error: {message}", file=sys.stderr)
    sys.exit(code)
