import csv
import json

import pytest
import typer
from typer.testing import CliRunner

from mecs_tasks import InputError
from pipeline.cli import info


def run(*arguments):
    app = typer.Typer()
    app.command()(info.command)
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def facts(*arguments):
    return json.loads(run(*arguments, "--json").stdout)


def test_it_shows_what_was_read_and_every_notice(tmp_path):
    (path := tmp_path / "links.csv").write_text("Links\nfrom;to;km\na;b;1,5\nb;c;2\nc;c;1\nx;y;4\n")
    shown = facts(path, "--weight", "KM")
    assert (
        shown.items()
        >= {"format": "edgelist", "nodes": 5, "edges": 3, "components": 2, "weight": "km"}.items()
    )
    assert shown["apl"] == pytest.approx((1.5 + 2 + 3.5 + 4) / 4)
    assert len(shown["notices"]) == 3
    result = run(path, "--weight", "km")
    assert result.stderr.splitlines() == [f"notice: {notice}" for notice in shown["notices"]]
    assert "a - b, b - c, x - y" in result.stdout
    assert facts(path, "--largest-component", "--source", "to")["first_edges"] == [["b", "a"], ["c", "b"]]
    with pytest.raises(InputError, match="GML key"):
        run(path, "--format", "gml")


def test_a_slow_apl_is_computed_only_on_request(monkeypatch):
    monkeypatch.setattr(info, "QUICK_STEPS", 100)
    assert facts("builtin:karate")["apl"] is None
    assert "--apl" in run("builtin:karate").stderr
    assert facts("builtin:karate", "--apl")["apl"] == pytest.approx(1351 / 561)


def test_real_files(shared):
    with (shared / "graphs/expected.csv").open() as file:
        for row in csv.DictReader(file):
            path = shared / "graphs" / row["file"]
            shown = facts(path, "--no-apl")
            for key in ("nodes", "edges", "components"):
                assert shown[key] == int(row[key]), row["file"]
            if row["largest_component_apl"]:
                apl = facts(path, "--largest-component")["apl"]
                assert apl == pytest.approx(float(row["largest_component_apl"]), abs=6e-5), row["file"]


def test_real_weights(shared):
    with (shared / "graphs/weighted.csv").open() as file:
        for row in csv.DictReader(file):
            apl = facts(shared / "graphs" / row["file"], "--weight", row["weight"])["apl"]
            assert apl == pytest.approx(float(row["apl"]), abs=1e-6), row["file"]
