"""The planner's problem through a sweep: every row against brute force, from a dataset that stands alone."""

import itertools
import json
import shutil

import networkx
import pytest

from mecs_tasks import InputError
from mecs_tasks.graphs import load_graph
from pipeline import load_results, run_sweep
from pipeline.analysis.report.drawings import draw_spanners
from pipeline.analysis.tables import analyse
from pipeline.config.load import load_sweep
from pipeline.store.views import query

LINKS = [
    ("a", "b", 2, 9, "yes"),
    ("b", "c", 2, 4, ""),
    ("c", "d", 3, 5, ""),
    ("d", "e", 1, 3, ""),
    ("e", "a", 4, 2, ""),
    ("a", "c", 3, 7, ""),
    ("b", "d", 2, 8, ""),
    ("b", "e", 2, 6, ""),
]
TRAFFIC = {"traffic/day.csv": {"ac": 9, "be": 1, "cd": 2}, "traffic/night.csv": {"bd": 7, "ae": 3}}
CONFIG = """
instances:
  - {path: links.csv, weight: km, cost: eur, keep: built, demands: traffic/*.csv, survive: [false, true]}
bounds: {stretch: 1.1, max_cost: [10, 30], max_edges: 5}
methods: [best-removal, branch-and-cut]
output: out
cluster: {workers: 1}
"""


def write_inputs(folder):
    (folder / "traffic").mkdir(parents=True)
    (folder / "links.csv").write_text(table("from,to,km,eur,built", LINKS))
    for name, amounts in TRAFFIC.items():
        (folder / name).write_text(table("from,to,trips", [(*pair, n) for pair, n in amounts.items()]))
    (folder / "sweep.yaml").write_text(CONFIG)
    return folder


def table(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"


def subgraphs(demands, survive):
    """The cost, the APL and the size of each one that obeys the rules; the whole network comes last."""
    for size in range(3, len(LINKS)):
        for others in itertools.combinations(LINKS[1:], size):
            graph = networkx.Graph((u, v, {"km": km}) for u, v, km, *_ in (LINKS[0], *others))
            if len(graph) == 5 and networkx.edge_connectivity(graph) > survive:
                km = dict(networkx.all_pairs_dijkstra_path_length(graph, weight="km"))
                apl = sum(n * km[u][v] for (u, v), n in demands.items()) / sum(demands.values())
                yield sum(link[3] for link in (LINKS[0], *others)), apl, size + 1


def optimum(row):
    """The least cost or APL, whichever the row's bound leaves free; None if there is no answer."""
    found, limit = list(subgraphs(TRAFFIC[row["demands"]], row["survive"])), row["bound_value"]
    if row["bound_kind"] == "stretch":
        return min(cost for cost, apl, _ in found if apl <= limit * found[-1][1])
    spent = 0 if row["bound_kind"] == "max_cost" else 2
    return min((one[1] for one in found if one[spent] <= limit), default=None)


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    folder = write_inputs(tmp_path_factory.mktemp("scenarios"))
    run_sweep(folder / "sweep.yaml")
    return folder


@pytest.fixture
def folder(swept, tmp_path):
    return shutil.copytree(swept, tmp_path / "moved")


def test_each_scenario_is_a_problem_of_its_own_and_is_solved_right(swept):
    rows = [row for row in load_results(swept / "out").to_pylist() if row["method"] == "branch-and-cut"]
    assert len({row["problem_id"] for row in rows}) == len(rows) == 2 * 2 * 4
    for row in rows:
        assert (row["cost_attribute"], row["keep"], row["connect"]) == ("eur", "built", "all")
        value, bound = ("cost", "lower_bound") if row["apl_limit"] else ("apl", "apl_lower_bound")
        assert row["status"] == ("infeasible" if optimum(row) is None else "optimal")
        assert row[value] == row[bound] == pytest.approx(optimum(row))
    stored = "SELECT (SELECT count(*) FROM stored_instances) AS graphs, count(*) AS sets FROM stored_demands"
    assert query(swept / "out", stored).to_pylist() == [{"graphs": 1, "sets": 2}]


def test_solve_gives_the_row_of_a_sweep(swept, cli, monkeypatch):
    monkeypatch.chdir(swept)
    flags = "--weight km --cost eur --keep built --demands traffic/day.csv --survive --max-cost 30"
    row = json.loads(cli("solve", "links.csv", *flags.split(), "--method", "branch-and-cut", "--json").out)
    (stored,) = query("out", "FROM results WHERE task_id = ?", [row["task_id"]]).to_pylist()
    differing = {column for column in stored if stored[column] != row[column]}
    times = {"seconds", "total_seconds", "cpu_seconds", "started_at"}
    assert differing <= {"run_id", "sweep", "peak_memory", "trace", *times} and row["cpu_seconds"] > 0


def test_a_night_solves_only_what_is_new_and_a_bad_file_is_one_row(folder):
    (folder / "traffic/day.csv").rename(folder / "traffic/monday.csv")
    (folder / "traffic/new.csv").write_text("from,to,trips\na,d,1\n")
    (folder / "traffic/torn.csv").write_text("from,to,trips\na,d,1\na,z,1\n")
    tally = run_sweep(folder / "sweep.yaml")
    assert (tally.reused.total(), tally.ran.total(), tally.ran["error"]) == (32, 17, 1)
    rows = query(folder / "out", "FROM current_results").to_pylist()
    assert {row["demands"][8:-4] for row in rows} == {"monday", "night", "new", "torn"}
    assert ["torn.csv, line 3" in row["message"] for row in rows if row["status"] == "error"] == [True]

    shutil.copy(folder / "traffic/new.csv", folder / "traffic/torn.csv")
    tally = run_sweep(folder / "sweep.yaml")
    assert (tally.ran.total(), tally.statuses["error"]) == (0, 0)
    assert len(list((folder / "out/demands").iterdir())) == 1


def test_a_changed_price_is_another_problem(folder, cli):
    (folder / "links.csv").write_text((folder / "links.csv").read_text().replace(",8,", ",7,"))
    assert "0 done before, 32 to run" in cli("run", folder / "sweep.yaml", "--dry-run").out


def test_side_files_start_at_the_config_and_share_the_readers_options(tmp_path):
    write_inputs(tmp_path)
    (tmp_path / "links.csv").write_bytes("from;to\nЖ;b\nb;c\n".encode("cp1251"))
    (tmp_path / "towns.csv").write_bytes("town;people\nЖ;1\nb;2\nc;3\n".encode("cp1251"))
    (tmp_path / "years.csv").write_bytes("from;to;y2030;y2040\nЖ;c;1,500;2,500\n".encode("cp1251"))
    (tmp_path / "sweep.yaml").write_text("""
        demands: [years.csv#y2030, y*.csv#y2040]
        bounds: {stretch: 1}
        instances:
          - {path: links.csv, encoding: cp1251, decimal: comma}
          - {path: links.csv, encoding: cp1251, demands: null, nodes: towns.csv, population: people}
    """)
    sweep = load_sweep(tmp_path / "sweep.yaml")
    first, second, towns = (source for grid in sweep.grids for source in grid.sources)
    assert [source.load_demands(source.load()).amounts.tolist() for source in (first, second)] == [
        [1.5],
        [2.5],
    ]
    assert second.options["demands"] == "years.csv#y2040"
    assert towns.load().population.values.tolist() == [1, 2, 3]
    assert str(tmp_path / "towns.csv") in sweep.inputs["the nodes"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("*.csv", "*.xlsx", "*.xlsx: no file matches"),
        ("traffic/*.csv", "traffic", "this is a folder; give a glob"),
        ("keep:", "directed: true, keep:", "survive and directed do not go together"),
        ("keep:", "population: people, keep:", "demands and population do not go together"),
        ("keep:", "connect: demand, keep:", "did you mean 'demands'"),
        ("true]", "maybe]", "survive is 'maybe'; give true or false"),
        ("cost: eur", "objective: cost", "no cost is named"),
        ("max_edges: 5", "max_edges: 5.5", "give a whole number"),
    ],
)
def test_a_slip_is_refused_before_anything_runs(tmp_path, old, new, message):
    (write_inputs(tmp_path) / "sweep.yaml").write_text(CONFIG.replace(old, new))
    with pytest.raises(InputError, match=r"sweep\.yaml, line") as refusal:
        load_sweep(tmp_path / "sweep.yaml")
    assert message in str(refusal.value)


def test_no_command_writes_over_the_demands(folder, cli, swept):
    ran = cli("export", folder / "out", "0", "-o", swept / "traffic/day.csv")
    assert ran.code == 2 and "would write over" in ran.err


def test_the_dataset_verifies_without_its_inputs(folder, cli):
    shutil.rmtree(folder / "traffic")
    (folder / "links.csv").unlink()
    assert cli("verify", folder / "out").out.endswith("answers on 1 graph: all sound\n")
    shutil.rmtree(folder / "out/demands")
    ran = cli("verify", folder / "out")
    assert ran.code == 1 and ran.out.count("they are not stored") == 2
    assert run_sweep(write_inputs(folder) / "sweep.yaml").ran.total() == 0
    assert cli("verify", folder / "out").code == 0


def test_best_has_the_least_apl_within_a_budget(swept):
    rows = query(swept / "out", "FROM best").to_pylist()
    assert len(rows) == 2 * 2 * 3
    for row in rows:
        value, bound = (
            ("cost", "lower_bound") if row["bound_kind"] == "stretch" else ("apl", "apl_lower_bound")
        )
        assert (row["status"], row["gap"]) == ("optimal", 0)
        assert row[value] == row[bound] == pytest.approx(optimum(row))


def named(cli, dataset, name):
    return json.loads(cli("query", dataset, name, "--format", "json").out)


def test_links_counts_the_scenarios_whose_best_answer_keeps_each(swept, cli):
    sql = "SELECT b.bound_kind, kept FROM best b JOIN results USING (task_id)"
    answers = query(swept / "out", sql).to_pylist()
    rows = named(cli, swept / "out", "links")
    assert len(rows) == 3 * len(LINKS)
    for row in rows:
        link = [row["source"], row["target"]]
        kept = [link in one["kept"] for one in answers if one["bound_kind"] == row["bound_kind"]]
        assert (row["kept"], row["scenarios"], row["share"]) == (sum(kept), 4, sum(kept) / 4)
        assert row["must_keep"] == (link == ["a", "b"])
    assert {0.25, 1} < {row["share"] for row in rows}


def test_the_queries_and_the_report_tell_scenarios_apart(folder, cli):
    for row in named(cli, folder / "out", "paper"):
        demands, _, survive = row["scenario"].partition(", ")
        least = optimum(row | {"demands": demands, "survive": bool(survive)})
        assert row["branch-and-cut"] == row["lower_bound"] == pytest.approx(least)
    summary = cli("query", folder / "out").out
    assert (
        "proven for 12 of 16 problems" in summary and "No subgraph meets the bound in 4 problems" in summary
    )
    assert cli("report", folder / "out").code == 0
    page = (folder / "out/report.html").read_text()
    assert all(
        text in page for text in ("night.csv, survive", "Least eur", ">APL in km<", 'path class="built"')
    )


def test_export_finds_the_best_answer_by_its_problem(folder, cli):
    shutil.rmtree(folder / "traffic")
    choice = "export", folder / "out", "--graph", "links", "--max-cost", 30
    ran = cli(*choice, "-o", folder / "kept.csv")
    assert ran.code == 2 and "4 problems match" in ran.err and "(traffic/day.csv, survive)" in ran.err
    assert "choose with --demands, --survive or --no-survive, or" in ran.err
    outputs = "-o", folder / "kept.csv", "--links", folder / "all.csv", "--plot", folder / "plan.svg"
    assert cli(*choice, "--demands", "night.csv", "--survive", *outputs).code == 0
    kept = load_graph(folder / "kept.csv", weight="km", cost="eur", keep="built")
    km = dict(networkx.all_pairs_dijkstra_path_length(kept.to_networkx(), weight="km"))
    problem = {"demands": "traffic/night.csv", "survive": True, "bound_kind": "max_cost", "bound_value": 30}
    assert (7 * km["b"]["d"] + 3 * km["a"]["e"]) / 10 == optimum(problem) and kept.cost.values.sum() <= 30
    assert (folder / "all.csv").read_text().startswith("from,to,km,eur,built,kept")
    assert "proven optimal" in (folder / "plan.svg").read_text()

    ran = cli(*choice[:-1], 10, "--demands", "day", "--survive", "-o", folder / "none.csv")
    assert ran.code == 1 and "no subgraph meets its bound" in ran.err
    assert "no problem with demands noon" in cli(*choice, "--demands", "noon", "-o", folder / "none.csv").err


def test_the_report_draws_every_scenario_at_one_bound(swept):
    drawings = analyse(swept / "out", lambda connection: draw_spanners(connection, 12))
    assert [drawing.problem["bound_value"] for drawing in drawings] == [30] * 4


def test_a_file_that_is_read_in_two_ways_is_told_of_once_and_found_by_its_name(tmp_path, cli):
    (write_inputs(tmp_path) / "sweep.yaml").write_text("""
        instances: [{path: links.csv, zip: {cost: [null, eur], demands: [null, traffic/day.csv]}}]
        bounds: {stretch: 1}
        methods: {name: greedy-removal, evaluator: igraph}
        output: out
    """)
    (tmp_path / "links.csv").write_text("Our links\n" + (tmp_path / "links.csv").read_text())
    assert cli("run", tmp_path / "sweep.yaml", "--workers", 1).err.count("as a title") == 1
    choice = "export", tmp_path / "out", "--graph", "links.csv", "-o", tmp_path / "kept.csv"
    assert "8 of 8 edges" in cli(*choice).err
    assert "8 of 8 edges" not in (ran := cli(*choice, "--demands", "day")).err and ran.code == 0


def test_arcs_zones_and_optional_nodes_are_stored_checked_and_exported(tmp_path, cli):
    arcs = [("a", "z", 1), ("z", "b", 1), ("a", "m", 2), ("m", "b", 2), ("b", "a", 1), ("a", "b", 9)]
    (tmp_path / "roads.csv").write_text(table("from,to,km", arcs))
    (tmp_path / "towns.csv").write_text("town,zone,people\na,no,2\nb,no,3\nm,no,0\nz,yes,0\n")
    (tmp_path / "sweep.yaml").write_text("""
        instances: [{path: roads.csv, nodes: towns.csv, zones: [null, zone]}]
        weight: km
        directed: true
        population: people
        connect: demands
        bounds: {stretch: 1}
        methods: {name: greedy-removal, evaluator: igraph}
        output: out
        cluster: {workers: 1}
    """)
    assert run_sweep(tmp_path / "sweep.yaml").failed == 0
    found = {
        row["zones"]: sorted(map("".join, row["kept"])) for row in load_results(tmp_path / "out").to_pylist()
    }
    assert found == {None: ["az", "ba", "zb"], "zone": ["am", "ba", "mb"]}
    assert cli("verify", tmp_path / "out").out == "checked 2 answers on 2 graphs: all sound\n"
    assert (
        cli("export", tmp_path / "out", "--graph", "roads.csv [zone]", "-o", tmp_path / "kept.graphml").code
        == 0
    )
    assert set(networkx.read_graphml(tmp_path / "kept.graphml").out_edges) == {
        ("a", "m"),
        ("m", "b"),
        ("b", "a"),
    }
    assert "would write over" in cli("export", tmp_path / "out", "-o", tmp_path / "towns.csv").err
