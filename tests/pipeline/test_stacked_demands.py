"""One long table of demands as several scenarios of a sweep."""

import pytest

from pipeline import load_results, run_sweep


@pytest.mark.parametrize("generated", [False, True])
def test_the_years_of_one_table_are_scenarios(tmp_path, generated):
    (tmp_path / "links.csv").write_text("from,to\n0,1\n1,2\n")
    (tmp_path / "trips.csv").write_text("from,to,year,trips\n0,1,2030,1\n0,2,2040,1\n")
    graph = {"generator": "grid", "rows": 1, "columns": 3} if generated else {"path": f"{tmp_path}/links.csv"}
    instance = graph | {"demands": str(tmp_path / "trips.csv")}
    run_sweep(
        {
            "name": "years",
            "output": str(tmp_path / "out"),
            "instances": [instance | {"where": ["year=2030", "year=2040"]}],
            "bounds": {"stretch": 1},
            "methods": [{"name": "greedy-removal", "evaluator": "igraph"}],
            "cluster": {"workers": 1},
        }
    )
    rows = load_results(tmp_path / "out").to_pylist()
    found = {row["demands"].rpartition("/")[2]: row["apl"] for row in rows}
    assert found == {"trips.csv (year=2030)": 1, "trips.csv (year=2040)": 2}
