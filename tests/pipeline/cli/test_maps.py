"""Maps, sites and doubtful tables through the command line and a sweep."""

import csv
import json

import geopandas as gpd
import pytest

from pipeline import load_results, run_sweep
from tests.mecs_tasks.graphs.maps.test_layers import roads, towns


def test_a_map_survives_a_sweep(cli, tmp_path):
    given = roads("EPSG:25832")
    given.to_file(tmp_path / "roads.gpkg")
    towns().to_file(tmp_path / "towns.geojson")
    run_sweep(
        {
            "name": "maps",
            "output": str(tmp_path / "out"),
            "instances": [
                {"path": str(tmp_path / "roads.gpkg"), "weight": "km"},
                {"path": str(tmp_path / "towns.geojson"), "weight": "coordinates", "candidates": "nearest:2"},
            ],
            "bounds": {"stretch": [1.01]},
            "methods": [{"name": "greedy-removal", "evaluator": "igraph"}],
            "cluster": {"workers": 1},
        }
    )
    (tmp_path / "roads.gpkg").unlink()
    rows = {row["weight"]: row for row in load_results(tmp_path / "out").to_pylist()}

    def exported(weight):
        path = tmp_path / f"{weight}.gpkg"
        assert cli("export", tmp_path / "out", rows[weight]["task_id"], "-o", path).code == 0
        return gpd.read_file(path, layer="edges")

    kept = exported("km")
    assert kept.crs == given.crs and kept.geometry.tolist() == given.geometry.drop(index=2).tolist()
    planned = exported("coordinates")
    assert planned.crs == 4326 and len(planned) == len(rows["coordinates"]["kept"])
    assert planned["coordinates"].tolist() == pytest.approx(planned.to_crs(25832).length / 1000, rel=1e-3)


@pytest.mark.parametrize(("table", "folder"), [("inputs", "inputs"), ("designs/maps", "")])
def test_every_expected_reading(cli, shared, table, folder):
    with (shared / table / "expected.csv").open() as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        ran = cli("info", shared / folder / row["file"], *row["flags"].split(), "--json")
        allowed, outcomes = row.get("outcome", "read").split(" or "), set()
        if ran.code == 0 and row["nodes"]:
            facts = json.loads(ran.out)
            expected = [float(row[key]) for key in ("nodes", "edges", "apl")]
            if [facts[key] for key in ("nodes", "edges", "apl")] == pytest.approx(expected, abs=1e-6):
                outcomes.add("read")
        if row.get("cause") and row["cause"] in ran.err.replace(row["file"], ""):
            outcomes |= {0: {"told"}, 2: {"told", "refused"}}[ran.code]
        assert outcomes.intersection(allowed), (row["file"], ran)
