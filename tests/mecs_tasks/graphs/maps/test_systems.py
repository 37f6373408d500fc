"""A coordinate system is applied to the coordinates that it belongs to, and in its own unit."""

import geopandas as gpd
import pyproj
import pytest

from mecs_tasks import InputError
from mecs_tasks.graphs import load_graph
from tests.mecs_tasks.graphs.maps.test_layers import roads
from tests.mecs_tasks.graphs.views import noticed

GEODESIC = pyproj.Geod(ellps="WGS84").line_length([-0.12, -1.9], [51.5, 52.48]) / 1000
PROJECTED = (123_685**2 + 107_347**2) ** 0.5
IN_TWO_SYSTEMS = [
    ("name,easting,northing,lon,lat\nA,530573,179515,-0.12,51.5\nB,406888,286862,-1.9,52.48\n", "all"),
    ("name,lon,lat,x_os,y_os\nA,-0.12,51.5,530573,179515\nB,-1.9,52.48,406888,286862\n", "all"),
    ("name,x,y,lon,lat\nA,530573,179515,-0.12,51.5\nB,406888,286862,-1.9,52.48\n", "all"),
    ("x1,y1,x2,y2,lon1,lat1,lon2,lat2\n530573,179515,406888,286862,-0.12,51.5,-1.9,52.48\n", None),
]


@pytest.mark.parametrize(("text", "candidates"), IN_TWO_SYSTEMS)
@pytest.mark.parametrize(
    ("crs", "length"), [(None, GEODESIC), (4326, GEODESIC), (4258, GEODESIC), (27700, PROJECTED)]
)
def test_the_system_chooses_among_two_sets_of_columns(read, text, candidates, crs, length):
    network = read(text, weight="coordinates", candidates=candidates, crs=crs)
    assert network.lengths.tolist() == pytest.approx([length])


@pytest.mark.parametrize(
    ("text", "candidates"),
    [("name,lon,lat\nA,{},{}\nB,{},{}\n", "all"), ("lon1,lat1,lon2,lat2\n{},{},{},{}\n", None)],
)
def test_degrees_are_never_taken_for_metres(read, refusal, text, candidates):
    options = {"weight": "coordinates", "candidates": candidates}
    degrees, metres = text.format(-0.12, 51.5, -1.9, 52.48), text.format(530573, 179515, 406888, 286862)
    assert "hold degrees" in refusal(degrees, crs=27700, **options)
    assert read(degrees, crs="none", **options).lengths[0] == pytest.approx((1.78**2 + 0.98**2) ** 0.5)
    assert read(metres, crs=27700, **options).lengths[0] == pytest.approx(PROJECTED)


@pytest.mark.parametrize("stored", [False, True])
def test_a_frame_is_measured_on_its_active_geometry(tmp_path, stored):
    def lengths(frame):
        frame.to_parquet(tmp_path / "r.parquet")
        return load_graph(tmp_path / "r.parquet" if stored else frame, weight="coordinates").lengths.tolist()

    frame, projected = roads(), roads("EPSG:25832")
    frame["utm"], frame["middle"] = projected.geometry, projected.centroid
    assert lengths(frame.set_geometry("utm")) == pytest.approx(projected.length.tolist())
    assert lengths(frame) == lengths(frame.set_geometry("middle")) == lengths(roads())


@pytest.mark.parametrize(
    ("unit", "per_degree"),
    [
        ('"Decimal_Degree",0.0174532925', 1),
        ('"Degrees",0.017453292519943295', 1),
        ('"grad",0.01570796327', 10 / 9),
    ],
)
def test_any_angular_unit_is_measured_on_the_globe(tmp_path, unit, per_degree):
    frame = roads()
    gpd.GeoDataFrame(geometry=frame.scale(per_degree, per_degree, origin=(0, 0))).to_file(tmp_path / "r.shp")
    (tmp_path / "r.prj").write_text(
        f'GEOGCS["Mine",DATUM["Own",SPHEROID["Own",6378137,298.257]],PRIMEM["Greenwich",0],UNIT[{unit}]]'
    )
    expected = load_graph(frame, weight="coordinates").lengths
    assert load_graph(tmp_path / "r.shp", weight="coordinates").lengths == pytest.approx(expected)


@pytest.mark.parametrize("crs", [4326, 4258, 4269, 4807])
def test_metres_are_refused_under_any_system_of_degrees(crs):
    with pytest.raises(InputError, match="is no longitude and latitude"):
        load_graph(roads("EPSG:25832").set_crs(crs, allow_override=True), weight="coordinates")


@pytest.mark.parametrize(
    ("true", "named", "doubted"),
    [
        (25832, 25832, False),
        (25833, 25833, False),
        (3857, 3857, False),
        (4326, 25832, True),
        (3857, 27700, True),
    ],
)
def test_coordinates_that_do_not_suit_a_projected_system_are_told(true, named, doubted):
    network = load_graph(roads(true).set_crs(named, allow_override=True), weight="coordinates")
    assert noticed(network, "do not look like coordinates in") == doubted
