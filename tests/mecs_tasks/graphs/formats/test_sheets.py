"""Only the sheets that are used are parsed, and only their cells that hold something."""

import datetime
import io
import random
import re
import zipfile
from contextlib import suppress

import openpyxl
import pytest
from openpyxl.styles import Font
from openpyxl.worksheet._reader import WorkSheetParser

from mecs_tasks import InputError
from mecs_tasks.graphs import limits, load_demands
from tests.mecs_tasks.graphs.formats.test_every_format import mutated
from tests.mecs_tasks.graphs.samples import zipped
from tests.mecs_tasks.graphs.views import edges, noticed

LINKS = [["from", "to", "km", "built"], ["a", "b", 4, datetime.date(2020, 5, 1)], ["b", "c", 5]]


def parts(sheets, formatted=0):
    """Return the files of a workbook. Each sheet has `formatted` rows of empty cells in bold."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for line in range(1, formatted + 1):
            sheet.cell(line, 5).font = sheet.cell(line, 16_384).font = Font(bold=True)
    book.save(data := io.BytesIO())
    with zipfile.ZipFile(data) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


@pytest.mark.parametrize(
    ("title", "options"), [("Links", {}), ("Plan", {"sheet": "plan"}), ("Plan", {"sheet": 1})]
)
def test_a_sheet_that_is_not_used_may_even_be_damaged(read, tmp_path, title, options):
    files = parts({title: LINKS, "Notes": [["x"]], "Demand": [["from", "to", "trips"], ["a", "c", 7]]})
    files["xl/worksheets/sheet2.xml"] = b"<worksheet><sheetData><row"
    network = read(zipped(files), "book.xlsx", weight="km", **options)
    assert edges(network) == "a-b:4 b-c:5" and not network.notices
    assert network.edge_attributes["built"] == ["2020-05-01", None]
    for part in ("", "#Demand"):
        assert load_demands(f"{tmp_path}/book.xlsx{part}", network).amounts.tolist() == [7]


def test_formatted_empty_cells_are_not_parsed_and_count_against_no_limit(read, monkeypatch):
    data, parsed, parse = zipped(parts({"Plan": LINKS, "Notes": []}, 2000)), [], WorkSheetParser.parse_cell
    monkeypatch.setattr(WorkSheetParser, "parse_cell", lambda *args: parsed.append(1) or parse(*args))
    monkeypatch.setattr(limits, "MAX_CELLS", 12)
    network = read(data, "book.xlsx", weight="km")
    assert edges(network) == "a-b:4 b-c:5" and not noticed(network, "sheet") and len(parsed) < 200
    monkeypatch.setattr(limits, "MAX_CELLS", 11)
    with pytest.raises(InputError, match="limit"):
        read(data, "book.xlsx")


def test_an_empty_cell_keeps_the_place_of_cells_without_an_address(read):
    files = parts({"Plan": [["from", "note", "to"], ["a", 0, "b"], ["b", 0, "c"]]})
    sheet = re.sub(rb'<c r="(B[23])".*?</c>', rb'<c r="\1"/>', files["xl/worksheets/sheet1.xml"])
    files["xl/worksheets/sheet1.xml"] = re.sub(rb' r="C\d"', b"", sheet)
    assert edges(read(zipped(files), "book.xlsx")) == "a-b b-c"


def test_a_choice_between_two_tables_is_told(read):
    network = read(zipped(parts({"Prices": [["pipe", "eur"], ["x", 1]], "Plan": LINKS})), "book.xlsx")
    assert noticed(network, "read the sheet 'Plan'")


def test_a_mutated_sheet_gives_a_graph_or_our_error(read):
    files, chance, outcomes, rounds = parts({"Plan": LINKS}, 5), random.Random(0), 0, 60
    for _ in range(rounds):
        with suppress(InputError):
            sheet = mutated(files["xl/worksheets/sheet1.xml"], chance)
            outcomes += read(zipped(files | {"xl/worksheets/sheet1.xml": sheet}), "book.xlsx").edges > 0
    assert 0 < outcomes < rounds
