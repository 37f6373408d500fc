"""One long table of demands as several scenarios of a sweep."""

from pipeline import load_results, run_sweep


def test_the_years_of_one_table_are_scenarios(tmp_path):
    (tmp_path / "links.csv").write_text("from,to\na,b\nb,c\n")
    (tmp_path / "trips.csv").write_text("from,to,year,trips\na,b,2030,1\na,c,2040,1\n")
    instance = {"path": str(tmp_path / "links.csv"), "demands": str(tmp_path / "trips.csv")}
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
