import sys
from types import SimpleNamespace

import pytest

from pipeline.cli.main import main


@pytest.fixture
def mecs(monkeypatch, capsys):
    """Call the command in this process, and get its exit code and output."""

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["mecs", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capsys.readouterr()
        return SimpleNamespace(code=stop.value.code, out=out, err=err)

    return call
