import sys
from typing import NamedTuple

import pytest

from benchmarks.chaos.processes import SITE, Processes
from pipeline.cli.main import main


class Ran(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capsys, monkeypatch):
    """Run `mecs` in this process."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["mecs", *map(str, arguments)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as ended:
            main()
        return Ran(ended.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def staged(monkeypatch):
    """The methods that fail on request, here and in the solver processes started from here."""
    monkeypatch.syspath_prepend(SITE)


@pytest.fixture
def processes(tmp_path):
    with Processes(tmp_path) as started:
        yield started


@pytest.fixture
def config(tmp_path, staged):
    """Make the config of four quick tasks, with any keys changed."""

    def make(**changes):
        return {
            "name": "test",
            "output": str(tmp_path / "out"),
            "instances": [{"builtin": "petersen"}, {"builtin": "florentine_families"}],
            "bounds": {"increment": [0.2, 0.5]},
            "methods": ["staged"],
            "cluster": {"workers": 1},
        } | changes

    return make
