"""The command `mecs init`, which copies the example sweep and its network into a folder."""

import os
import shlex
from pathlib import Path
from typing import Annotated

import typer

from mecs_tasks.errors import InputError

EXAMPLE = Path(__file__).parents[1] / "example"
_CONFIG = "sweep.yaml"


def command(
    folder: Annotated[
        str, typer.Argument(metavar="DIR", help="Where to write. It is made if need be.")
    ] = ".",
) -> None:
    """Write a config that lists every key, and a small example network for it. No file is overwritten."""
    target = Path(os.path.expanduser(folder))
    files = {
        target / file.relative_to(EXAMPLE): file.read_bytes()
        for file in sorted(EXAMPLE.rglob("*"))
        if file.suffix in (".csv", ".yaml")
    }
    if taken := _in_the_way(files):
        raise InputError(
            f"{taken} exists already, so nothing was written; give another folder: mecs init DIR"
        )
    for path, data in files.items():
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("xb") as file:
                file.write(data)
            print(f"wrote {path}")
    print(f"next: mecs run {shlex.quote(str(target / _CONFIG))}")


def _in_the_way(files: dict[Path, bytes]) -> Path | None:
    """Return a path that stops the `files` from being written, if there is one.

    A file that already has the same content, as after an earlier call, is not in the way.
    """
    for path, data in files.items():
        if os.path.lexists(path) and not (path.is_file() and path.read_bytes() == data):
            return path
        for parent in path.parents:
            if os.path.lexists(parent) and not parent.is_dir():
                return parent
    return None
