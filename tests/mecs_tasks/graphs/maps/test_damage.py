"""Maps and sites as text, saved in other ways and mutated."""

import random
from contextlib import suppress

import pytest
import shapely

from mecs_tasks import InputError
from mecs_tasks.graphs import write_graph
from tests.mecs_tasks.graphs.formats.test_every_format import SAVED_AGAIN, mutated
from tests.mecs_tasks.graphs.maps.test_lines import TRIANGLE, collection, feature
from tests.mecs_tasks.graphs.maps.test_sites import TABLES

SAMPLES = {name: (text, {}) for name, text in TRIANGLE.items()}
SAMPLES |= {f"sites, {name}": (text, {"candidates": "delaunay"}) for name, text in TABLES.items()}
SIDES = shapely.from_wkt(["LINESTRING (0 0, 3 0)", "LINESTRING (3 0, 3 4)", "LINESTRING (3 4, 0 0)"])
SAMPLES["hex"] = ("id,geom\n" + "".join(f"{n},{side.wkb_hex}\n" for n, side in enumerate(SIDES)), {})
SAMPLES["a row without geometry"] = ("id;wkt\n7;\n" + "".join(f"1;{side}\n" for side in SIDES), {})
SAMPLES["lines and points"] = (
    collection(
        *(feature(line) for line in ([[0, 0], [3, 0]], [[3, 0], [3, 4]], [[3, 4], [0, 0]])),
        feature([3, 4], "Point", id=1),
    ),
    {"tolerance": 0.5, "crs": "none"},
)


@pytest.mark.parametrize(("text", "options"), SAMPLES.values(), ids=SAMPLES)
def test_saved_in_any_way(read, text, options):
    for way, save in SAVED_AGAIN.items():
        assert sorted(read(save(text), weight="coordinates", **options).lengths) == [3, 4, 5], way


@pytest.mark.parametrize(("text", "options"), SAMPLES.values(), ids=SAMPLES)
def test_mutated_files_give_a_map_or_our_error(read, tmp_path, text, options):
    chance, outcomes, rounds = random.Random(text), 0, 60
    for _ in range(rounds):
        with suppress(InputError):
            network = read(mutated(text.encode(), chance), weight="coordinates", **options)
            write_graph(network, tmp_path / "map.geojson")
            outcomes += 1
    assert 0 < outcomes < rounds
