"""Advice names an option as it is given where the advice is read, and following it works."""

import ast
import inspect
import json
import re
from dataclasses import fields
from pathlib import Path

import openpyxl
import pytest
import typer

import mecs_tasks
from mecs_tasks import InputError
from mecs_tasks.advice import Place, reworded
from mecs_tasks.graphs import READ_OPTIONS, load_graph
from mecs_tasks.problem.options import ProblemOptions
from pipeline.cli.main import COMMANDS, _app

ROOT = Path(mecs_tasks.__file__).parents[1]
FLAG = re.compile(r"(?<![\w-])--[a-z]+(?:-[a-z]+)*")
IN_CONFIG = " (in the config, beside the graph's `path:`)"


@pytest.mark.parametrize(
    ("written", "config", "python"),
    [
        ("with --source and --target", "with `source:` and `target:`", "with `source=` and `target=`"),
        ("(if so, give --header no)", "(if so, give `header: no`)", '(if so, give `header="no"`)'),
        ("give --comment '#%'", "give `comment: '#%'`", "give `comment='#%'`"),
        ("give --crs EPSG:4326.", "give `crs: EPSG:4326`.", 'give `crs="EPSG:4326"`.'),
        ("--source 1 --tolerance 0.5;", "`source: 1` `tolerance: 0.5`;", "`source=1` `tolerance=0.5`;"),
        ("the graph's --crs gives it", "the graph's `crs:` gives it", "the graph's `crs=` gives it"),
        ("with --directed again", "with `directed: true` again", "with `directed=True` again"),
        ("give --new-option 'a b'", "give `new_option: 'a b'`", "give `new_option='a b'`"),
    ],
)
def test_a_flag_becomes_a_key_or_a_keyword(written, config, python):
    assert reworded(written, Place.COMMAND_LINE) == written
    assert reworded(written, Place.CONFIG) == config + IN_CONFIG
    assert reworded(written) == reworded(python) == python


@pytest.mark.parametrize(
    "message",
    ["a--b.csv: empty", "my --old.csv: empty", "found 'a --b c'", "a -- b", "see `mecs compare DIR --json`"],
)
def test_names_and_whole_commands_stay_as_they_are(message):
    assert reworded(message, Place.CONFIG) == reworded(message, Place.PYTHON) == message


def test_every_flag_that_a_reader_advises_is_also_a_key_and_a_keyword():
    keys = {*READ_OPTIONS, *(option.name for option in fields(ProblemOptions))}
    keywords = {*READ_OPTIONS, *inspect.signature(mecs_tasks.solve).parameters}
    advised = set()
    for file in (ROOT / "mecs_tasks" / "graphs").rglob("*.py"):
        nodes = list(ast.walk(ast.parse(file.read_bytes())))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        for node in set(nodes) - docstrings:
            if isinstance(node, ast.Constant) and isinstance(node.value, str) and FLAG.search(node.value):
                assert not FLAG.search(reworded(node.value)), file
                advised.update(flag[2:].replace("-", "_") for flag in FLAG.findall(node.value))
    assert "source" in advised and advised <= keys & keywords


def flags_of(command):
    parameters = typer.main.get_command(_app([command])).commands[command].params
    return {"--help", *(flag for one in parameters for flag in (*one.opts, *one.secondary_opts))}


def test_every_command_in_the_docs_has_the_flags_that_it_is_shown_with():
    flags, wrong = {command: flags_of(command) for command in COMMANDS}, []
    for file in [ROOT / "README.md", *(ROOT / "docs").glob("*.md"), *(ROOT / "pipeline").rglob("*.html")]:
        text = file.read_text().replace("\\\n", " ")
        for command, rest in re.findall(rf"\bmecs ({'|'.join(COMMANDS)})\b((?:(?!mecs )[^`<#|\n])*)", text):
            wrong += [(file.name, command, flag) for flag in FLAG.findall(rest) if flag not in flags[command]]
    assert wrong == []


def test_a_night_takes_every_flag_of_a_run_that_a_message_may_advise():
    assert flags_of("run") - {"--instance", "--dry-run"} <= flags_of("nightly") <= flags_of("schedule")


def test_a_scheduled_night_is_given_its_wait(cli, config, tmp_path):
    (file := tmp_path / "sweep.yaml").write_text(json.dumps(config()))
    schedule = ("schedule", file, "--at", "02:00", "--for", "cron", "--wait")
    assert "--wait=10m" in cli(*schedule, "10m").out
    assert cli(*schedule, "soon").code == cli("nightly", file, "--wait", "soon").code == 2


def preview(cli, config, folder, instance):
    text = json.dumps(config(instances="HERE")).replace('"HERE"', f"[{instance}]")
    (folder / "sweep.yaml").write_text(text)
    return cli("run", folder / "sweep.yaml", "--dry-run")


def test_following_the_advice_works_in_each_place(cli, config, tmp_path):
    (file := tmp_path / "links.csv").write_text("from;to;km\na;b;1,500\nb;c;2.500\nc;a;3\n")
    flag = re.search(r"give (--decimal \w+)", cli("info", file, "--weight", "km").err)[1]
    assert cli("info", file, "--weight", "km", *flag.split()).code == 0

    refused = preview(cli, config, tmp_path, "{path: links.csv, weight: km}")
    key = re.search("give `(.*?)`", refused.out)[1]
    assert refused.code == 1 and not FLAG.search(refused.out)
    assert preview(cli, config, tmp_path, f"{{path: links.csv, weight: km, {key}}}").code == 0

    with pytest.raises(InputError) as caught:
        mecs_tasks.solve(file, weight="km", stretch=1.1)
    keyword = re.search("give `(.*?)`", str(caught.value))[1]
    assert eval(f"load_graph(file, weight='km', {keyword})").edges == 3


def test_a_notice_is_reworded_like_an_error(tmp_path):
    (file := tmp_path / "links.csv").write_bytes("from,to\nKöln,Bonn\n".encode("cp1252"))
    assert load_graph(file).notices[0].endswith("give `encoding=`")


@pytest.mark.parametrize(
    ("option", "written", "mended"),
    [
        ("--demands", "#a,c,5\nc,b,1\nb,c,2\n", 'from,to,trips\n"#a","c",5\n"c","b",1\n"b","c",2\n'),
        ("--demands", "from,to,trips\nc,b,1\nb,c,2,3,4\n", 'from,to,trips\n"c","b",1\n"b","c",2\n'),
        ("--nodes", "id,v\nb,1,2,3\nc,2\nd,1\n", 'id,v\n"#a",1\n"b",1\n"c",2\n"d",1\n'),
    ],
)
def test_a_table_beside_the_graph_gets_no_flag_that_only_the_graph_obeys(
    cli, tmp_path, option, written, mended
):
    (graph := tmp_path / "links.csv").write_text('from,to\n"#a",b\nb,c\nc,d\n')
    (table := tmp_path / "table.csv").write_text(written)
    said = cli("info", graph, option, table).err
    assert "save the table as plain CSV" in said and not FLAG.search(said)
    table.write_text(mended)
    followed = cli("info", graph, option, table)
    assert followed.code == 0 and "save the table" not in followed.err


@pytest.mark.parametrize("name", ["book.xlsx#Links", "book.xlsx#2", "book.xlsx#Plan 2030", "*.xlsx#Links"])
def test_a_sheet_may_end_the_name_of_a_workbook(cli, config, tmp_path, monkeypatch, name):
    book = openpyxl.Workbook()
    for title in ("Links", "Plan 2030"):
        sheet = book.create_sheet(title)
        for row in (("from", "to"), "ab", "bc", "ca"):
            sheet.append(list(row))
    for row in (("from", "to"), "xy"):
        book.active.append(list(row))
    book.save(tmp_path / "book.xlsx")
    assert "1 instance, 2 tasks" in preview(cli, config, tmp_path, f"{{path: {json.dumps(name)}}}").out
    monkeypatch.chdir(tmp_path)
    assert cli("run", "sweep.yaml", "--dry-run", "--instance", name).code == 0
    assert json.loads(cli("info", name.replace("*", "book"), "--json").out)["edges"] == 3
