import shutil

import fsspec
import pytest

from pipeline.analysis.report import charts, curves, progress
from pipeline.analysis.report.canvas import choose_series
from pipeline.analysis.tables import analyse
from tests.pipeline.analysis.datasets import HOSTILE, add_hostile_runs, add_run, many_rows, row, unreadable


def report(cli, dataset):
    assert cli("report", dataset, "-o", dataset / "page.html").code == 0
    return (dataset / "page.html").read_text(encoding="utf-8")


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium")
def test_in_a_browser_it_loads_nothing_runs_nothing_and_shows_labels_as_text(tmp_path, cli):
    playwright = pytest.importorskip("playwright.sync_api")
    add_hostile_runs(tmp_path)
    report(cli, tmp_path)
    url, requests, complaints = (tmp_path / "page.html").as_uri(), [], []
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), timeout=120_000)
        page = browser.new_page(offline=True)
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: complaints.append(message.text))
        page.goto(url)
        assert (requests, complaints) == ([url], [])
        assert page.locator("script, img").count() == 0 and page.locator("h1").count() == 1
        assert "6 tasks regressed. 6 tasks failed." in page.inner_text(".headline")
        assert all(text in page.inner_text("#failures") for text in HOSTILE[:4])
        assert all(text in page.inner_text(".sheet") for text in HOSTILE[:4])
        assert "wbr" not in page.inner_text("body")
        assert set(HOSTILE[:4]) < set(page.locator(".drawing title").all_text_contents())
        assert page.get_attribute(".drawing .kept", "d").count("M") == 5
        assert page.get_attribute(".drawing .dropped", "d").count("M") == 1

        page.hover("#profiles .legend li >> nth=0")
        opacities = page.eval_on_selector_all(
            "#profiles .series", "all => all.map(g => getComputedStyle(g).opacity)"
        )
        assert opacities.count("1") == 2 < len(opacities)
        for width in (1280, 380):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            assert page.locator("#profiles .chart").first.bounding_box()["height"] > 150
        for table in (".changes", ".reasons"):
            assert page.eval_on_selector(table, "table => table.scrollWidth") <= width


def test_dollar_signs_in_any_name_are_no_formula(tmp_path, cli):
    name = "a$_$b"
    add_run(tmp_path, [row(name, method=name, status="optimal"), row(name, 60, bound=0.05)], sweep=name)
    page = report(cli, tmp_path)
    assert f"<figcaption><b>{name}</b>" in page and f"</svg>{name}</li>" in page


def test_a_hundred_thousand_rows_stay_small_and_say_what_is_left_out(tmp_path, cli):
    rows = list(many_rows(840))
    add_run(tmp_path, rows)
    add_run(tmp_path, [one | {"status": "error", "message": one["task_id"] * 100} for one in rows[:3000]])
    page = report(cli, tmp_path)
    assert len(rows) > 100_000 and len(page.encode()) < 10**7
    for words in (f"{len(rows):,}", "first 500 of 8,400 problems", "12 of 840 graphs", "100 most common"):
        assert words in page


@pytest.mark.parametrize(
    ("rows", "outcome", "headline"),
    [
        ([], "interrupted", "The sweep is not complete."),
        ([unreadable("a")], "finished", "1 task failed."),
        ([row(cost=None, status="infeasible")], "finished", "No failures."),
        (
            [
                row(cost=0, status="optimal", apl_original=0.0, seconds=0.0),
                row(cost=3, method="mip-path", lower_bound=0),
            ],
            "finished",
            "No failures.",
        ),
    ],
)
def test_a_dataset_with_little_to_draw(tmp_path, cli, rows, outcome, headline):
    add_run(tmp_path, rows, outcome)
    page = report(cli, tmp_path)
    assert headline in page and "first run" in page


def test_a_failure_that_a_longer_time_limit_has_cured_raises_no_alarm(tmp_path, cli):
    add_run(tmp_path, [row(cost=None, status="timeout")])
    add_run(tmp_path, [row(time_limit=600.0)])
    page = report(cli, tmp_path)
    assert "No failures and no regressions." in page and "1 task that the sweep no longer has" in page
    assert "still failing" not in page


def test_what_the_charts_plot(tmp_path, monkeypatch):
    add_run(
        tmp_path,
        [row("a", 50, bound=0.2), row("b", 60, seconds=8.0), row("a", 75, "mip-path", 0.2, seconds=4.0)],
    )
    add_run(
        tmp_path,
        [
            row("a", 60, status="optimal", seconds=3.0),
            row("b", 40, "mip-path", seconds=2.0, status="optimal"),
        ],
    )
    for module in (charts, curves, progress):
        monkeypatch.setattr(module, "as_svg", lambda axes, *labels, **named: axes)
    series = choose_series(["auto", "mip-path"])

    def heights(chart, *places):
        lines = analyse(tmp_path, lambda connection: chart(connection, series)).lines
        return [[max(y for x, y in line.get_xydata() if x <= place) for place in places] for line in lines]

    assert heights(charts.cost_profile, 0, 49, 50) == [[2 / 3, 2 / 3, 1], [1 / 3, 1 / 3, 2 / 3]]
    assert heights(charts.time_profile, 1, 3.9, 4) == [[2 / 3, 2 / 3, 1], [1 / 3, 1 / 3, 2 / 3]]
    assert heights(charts.proofs_by_time, 1.9, 2, 3) == [[0, 0, 1], [0, 1, 1]]
    bars = progress.proofs_by_night(analyse(tmp_path, progress.read_points)).patches
    assert [bar.get_height() for bar in bars] == [2, 3, 0, 2]
    first = {"scenario_number": 1, "objective": "edges", "unit": "edges", "weight": None}
    curve = analyse(tmp_path, lambda connection: curves.cost_curve(connection, first, series))
    band = {(round(x), y) for x, y in curve.collections[0].get_paths()[0].vertices}
    assert band == {(5, 60), (10, 50), (10, 29)}
    tradeoff = analyse(tmp_path, lambda connection: curves.tradeoff_curve(connection, first))
    assert tradeoff.lines[0].get_xydata().tolist() == [[50, 2.2], [60, 2.1]]
    assert {y for _, y in tradeoff.collections[0].get_paths()[0].vertices} == {2.1, 2.2}


def test_charts_that_say_nothing_are_left_out(tmp_path, cli):
    for _ in range(2):
        add_run(tmp_path, [row("a", 29), row("b", 29)])
    assert 'class="chart"' not in report(cli, tmp_path)


def test_axes_have_the_users_names_as_text(tmp_path, cli):
    names = {"objective": "cost", "cost_attribute": "<b>$x_$", "weight": "km"}
    add_run(tmp_path, [row(cost=60, **names), row(cost=50, bound=0.2, **names)])
    page = report(cli, tmp_path)
    assert ">&lt;b&gt;$x_$</text>" in page and ">APL in km</text>" in page and "<b>$" not in page


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium")
def test_on_a_phone_the_table_shows_the_best_answer_and_keeps_its_headings_in_view(tmp_path, cli):
    playwright = pytest.importorskip("playwright.sync_api")
    add_run(tmp_path, list(many_rows(1)))
    report(cli, tmp_path)
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), timeout=120_000)
        page = browser.new_page(viewport={"width": 390, "height": 800})
        page.goto((tmp_path / "page.html").as_uri())

        def in_view(selector):
            box = page.locator(selector).first.bounding_box()
            return 0 <= box["x"] < box["x"] + box["width"] <= 390

        assert in_view(".sheet td.floor") and not in_view(".sheet td:last-child")
        page.eval_on_selector("#table .scroll", "box => box.scrollLeft = 9999")
        assert all(map(in_view, (".sheet td:last-child", ".sheet td.bound", ".sheet tbody th span")))


def test_a_dataset_behind_a_url_gets_its_report_there(tmp_path, cli):
    url = f"memory://{tmp_path.name}"
    add_run(url, [row()])
    assert cli("report", url).out == f"report: {url}/report.html\n"
    with fsspec.open(f"{url}/report.html", "rt", encoding="utf-8") as page:
        assert "No failures." in page.read()


def test_a_bad_destination_is_refused(tmp_path, cli):
    add_run(tmp_path, [row()])
    assert "end its name in .html" in cli("report", tmp_path, "-o", tmp_path / "x.pdf").err
    assert cli("report", tmp_path, "-o", tmp_path / "no" / "x.html").code == 2
    assert cli("report", tmp_path / "no").code == 2
