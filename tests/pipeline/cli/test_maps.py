"""Maps and sites through the command line and a sweep."""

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
