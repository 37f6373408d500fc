"""Every row of the shared tables of expected readings, through `mecs info`.

A row allows one or more outcomes. "read" means that the counts and the APL are as given. "refused" means
exit 2 with a message that holds the row's cause, and "told" means such a refusal or such a notice.
"""

import csv
import json
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[4] / "shared"
# The folder of each table, and the folder from which its paths start.
TABLES = {"inputs": "inputs", "inputs/gis": "inputs/gis", "designs/maps": ""}
FACTS = ("nodes", "edges", "apl")


def rows():
    for table, folder in TABLES.items():
        if (path := SHARED / table / "expected.csv").is_file():
            for row in csv.DictReader(path.read_text().splitlines()):
                yield pytest.param(folder, row, id=f"{table}-{Path(row['file']).name}")


@pytest.mark.parametrize(("folder", "row"), list(rows()))
def test_expected_reading(cli, shared, monkeypatch, folder, row):
    monkeypatch.chdir(shared / folder)
    flags = row["flags"].split()
    ran = cli("info", row["file"], *flags, "--json")
    outcomes = set()
    if ran.code == 0 and row["nodes"]:
        facts = json.loads(ran.out)
        if [facts[key] for key in FACTS] == pytest.approx([float(row[key]) for key in FACTS], abs=1e-6):
            outcomes.add("read")
    message = ran.err
    for name in (row["file"], *(flag for flag in flags if Path(flag).is_file())):
        message = message.replace(name, "")  # a file's name may hold the cause, and explains nothing
    if row.get("cause") and row["cause"] in message:
        outcomes |= {0: {"told"}, 2: {"told", "refused"}}[ran.code]
    assert outcomes.intersection(row.get("outcome", "read").split(" or ")), ran
