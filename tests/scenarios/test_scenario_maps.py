"""Maps as GIS programs and OpenStreetMap exports write them."""

import json
import zipfile

import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from map_files import EAST, NORTH, box, keys_of, mapped, projected, write_geojson, write_with_gdal
from scenario_files import day_scenario, refusal

from protocol.errors import InputError
from scenarios.keys.limits import MAX_MAP_FEATURES

STREET = [
    (
        box(0),
        {
            "id": "way/1",
            "building": "house",
            "building:levels": "3",
            "addr:housenumber": "1",
            "addr:street": "Mühlweg",
        },
    ),
    (
        box(20, 30, 20) - box(30, y=5),
        {"id": "007", "building": "school", "start_date": "1972", "design_heat_load_kw": "40.5"},
    ),
    (box(60, 6, 3), {"id": "g", "building": "garage"}),
]


def expect_the_street(scenario):
    house, school = keys_of(scenario).values()
    assert (house.id, house.storeys, school.id, school.use, school.year_built) == (
        "way/1",
        3,
        "007",
        "school",
        1972,
    )
    assert (house.footprint_m2, school.footprint_m2) == pytest.approx((100, 500), abs=0.15)
    assert (scenario.buildings[0].roof_area_m2, scenario.buildings[1].design_heat_load_kw) == (40, 40.5)
    assert scenario.labels == {"way/1": "Mühlweg 1"}
    assert " ~210 " in scenario.describe()
    assert "floor area (from footprint and storeys)" in scenario.describe()
    assert shapely.geometry.shape(scenario.outlines["way/1"]).hausdorff_distance(projected(box(0))) < 1e-7
    assert "g: not heated (building=garage)" in scenario.describe()


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"swap": True},
        {"encoding": "utf-16"},
        {"encoding": "cp1252"},
        {"named": "urn:ogc:def:crs:EPSG::4326"},
        {"crs": "EPSG:25833", "named": "urn:ogc:def:crs:EPSG::25833"},
        {"crs": "EPSG:25833", "named": "EPSG:25833", "swap": True},
        {"crs": "EPSG:3857", "named": "EPSG:3857"},
        {"crs": "EPSG:3035", "named": "EPSG:3035"},
    ],
)
def test_geojson_gives_the_same_street_in_any_system(tmp_path, options):
    write_geojson(tmp_path, STREET, **options)
    scenario = mapped(tmp_path)
    expect_the_street(scenario)
    assert any("axes look swapped" in warning for warning in scenario.warnings) == ("swap" in options)


@pytest.mark.filterwarnings("ignore:Normalized/laundered")
@pytest.mark.parametrize("form", ["gpkg", "shp", "zip", "shp without cpg"])
def test_a_geopackage_and_a_shapefile_give_it_too(tmp_path, form):
    name = "map.gpkg" if form == "gpkg" else "map.shp"
    write_with_gdal(tmp_path / name, STREET)
    if form == "zip":
        with zipfile.ZipFile(tmp_path / (name := "street.zip"), "w") as archive:
            for part in tmp_path.glob("map.*"):
                archive.write(part, f"export/{part.name}")
    if "cpg" in form:
        (tmp_path / "map.cpg").unlink()
    expect_the_street(mapped(tmp_path, name))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["map.geojson", "map.shp", "map.gpkg"])
def test_metres_without_a_projection_are_refused_until_it_is_named(tmp_path, name):
    if name == "map.geojson":
        write_geojson(tmp_path, STREET, "EPSG:25833")
    else:
        write_with_gdal(tmp_path / name, STREET, None)
    with pytest.raises(InputError, match=r"names no projection.*crs: EPSG"):
        mapped(tmp_path, name)
    expect_the_street(mapped(tmp_path, name, crs="EPSG:25833"))


def test_an_outline_far_from_the_rest_is_named(tmp_path):
    write_geojson(tmp_path, [*STREET, (box(50_000), {"building": "house"})])
    assert "km from the rest (numbers 4)" in mapped(tmp_path).warnings[0]


def test_of_several_layers_one_must_be_named(tmp_path):
    for layer in ("plots", "houses"):
        write_with_gdal(tmp_path / "map.gpkg", STREET if layer == "houses" else STREET[:1], layer=layer)
    with pytest.raises(InputError, match="2 layers"):
        mapped(tmp_path, "map.gpkg")
    expect_the_street(mapped(tmp_path, "map.gpkg", layer="houses"))


def test_odd_geometries_are_mended_or_named(tmp_path):
    def ring(x):
        return [list(point) for point in projected(box(x)).exterior.coords]

    corners = ring(60)
    shapes = {
        "two parts": shapely.MultiPolygon([box(0), box(15, 5)]),
        "open": {"type": "Polygon", "coordinates": [ring(30)[:-1], ring(30)[:2]]},
        "heights": {"type": "Polygon", "coordinates": [[[*point, 80] for point in ring(45)]]},
        "bow tie": {"type": "Polygon", "coordinates": [[corners[i] for i in (0, 2, 1, 3, 0)]]},
        "ring as line": {"type": "LineString", "coordinates": ring(75)},
        "null": None,
        "stub": {"type": "Polygon", "coordinates": [ring(90)[:2]]},
        "bare point": shapely.Point(EAST + 200, NORTH),
        "again": shapely.MultiPolygon([box(15, 5), box(0)]),
    }
    features = [(shape, {"id": name, "building": "house"}) for name, shape in shapes.items()]
    features.append((shapely.Point(EAST + 300, NORTH), {"id": "point", "floor_area_m2": 120}))
    features.append(
        (shapely.Point(EAST + 5, NORTH + 5), {"id": "door", "addr:housenumber": "4", "residents": 5})
    )
    write_geojson(tmp_path, features)
    scenario = mapped(tmp_path)
    areas = {name: keys.footprint_m2 and round(keys.footprint_m2) for name, keys in keys_of(scenario).items()}
    assert areas == {
        "two parts": 150,
        "open": 100,
        "heights": 100,
        "bow tie": 50,
        "ring as line": 100,
        "point": None,
    }
    assert [name for name, _ in scenario.inputs.roster.left_out] == [
        "null",
        "stub",
        "bare point",
        "again",
        "door",
    ]
    assert (scenario.labels, keys_of(scenario)["two parts"].residents) == ({"two parts": "4"}, 5)
    assert scenario.outlines["point"]["type"] == "Point"
    assert "mended 1 outlines" in scenario.warnings[0]


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"building:levels": "1", "roof:levels": "1"}, {"storeys": 1.75}),
        ({"building_levels": "2;3"}, {"storeys": 2.5}),
        ({"height": "9,5 m"}, {"storeys": 3}),
        ({"year_built": 0, "floor_area_m2": 0.0}, {"year_built": None, "floor_area_m2": None}),
        ({"height": "20'"}, {"storeys": 2}),
        ({"height": "9", "building": "sports_hall"}, {"storeys": None, "use": "hall"}),
        ({"building:levels": "many", "start_date": "C19"}, {"storeys": None, "year_built": 1850}),
        ({"building": "yes", "shop": "bakery"}, {"use": "shop"}),
        (
            {"building": "apartments", "shop": "bakery", "building:flats": "8"},
            {"use": "home", "apartments": 8},
        ),
        (
            {"start_date": "1900", "Baujahr": 1990.0, "Wohnfläche": "1.234,5"},
            {"year_built": 1990, "floor_area_m2": 1234.5},
        ),
        (
            {"existing": {"boiler": 20}, "electricity": "yes"},
            {"existing": {"boiler": 20}, "electricity": None},
        ),
    ],
)
def test_tags_become_keys(tmp_path, tags, expected):
    write_geojson(tmp_path, [(box(0), tags)])
    (keys,) = keys_of(mapped(tmp_path)).values()
    assert {key: getattr(keys, key) for key in expected} == expected


def test_outbuildings_are_left_out_unless_the_user_says_otherwise(tmp_path):
    bare = [
        (box(20 * k, 10, depth), {"id": f"{depth}0 m2", "building": "yes"})
        for k, depth in enumerate((3, 9, 25))
    ]
    homes = [
        (box(100 + 20 * k, 6, 6 + 4 * k), {"building": "yes", "addr:housenumber": "5"}) for k in range(3)
    ]
    write_geojson(tmp_path, [*bare, (box(300, 90, 90), {"id": "park", "leisure": "park"})])
    assert list(keys_of(mapped(tmp_path))) == ["90 m2", "250 m2"]
    write_geojson(tmp_path, bare + homes)
    assert list(keys_of(mapped(tmp_path))) == ["250 m2", "5", "5 (2)", "5 (3)"]
    scenario = mapped(tmp_path, include=["30 m2"], exclude=["5"], changes={"90 m2": {"storeys": 4}})
    assert {name: keys.storeys for name, keys in keys_of(scenario).items()} == {
        "30 m2": None,
        "90 m2": 4,
        "250 m2": None,
    }
    with pytest.raises(InputError, match=r"names '31 m2', which map.geojson lacks. Did you mean 30 m2"):
        mapped(tmp_path, include=["31 m2"])


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("map.geojson", b'{"features": [\n{"type": "Fea', "line 2: not valid GeoJSON"),
        ("map.json", b'{"elements": [1]}', "not those of OpenStreetMap"),
        ("map.geojson", b'{"features": []}', "has no features"),
        ("map.geojson", b'{"features": [{"properties": {"building": "house"}}]}', "left out 1 of 1"),
        ("map.geojson", b'{"features": [{"properties": {"floor_area_m2": "big"}, "plan": 1}]}', "feature 1"),
        pytest.param("map.geojson", b"[" * 100_000, "nested too deep", id="deep"),
        pytest.param(
            "map.geojson", b'{"type": "Feature"},' * (MAX_MAP_FEATURES + 1), "above the limit", id="large"
        ),
        ("map.gpkg", b"SQLite format 3\0" + bytes(200), "not a readable map"),
        ("map.shp", b"\0\0\x27\x0a" + bytes(96), "lacks its .shx file"),
        ("map.dbf", b"x", "Name map.shp instead"),
        ("map.zip", b"PK\x03\x04 cut short", "not a readable zip archive"),
    ],
)
def test_a_broken_map_is_refused_with_the_cause(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    assert message in refusal(day_scenario(tmp_path, buildings=name))


WORDS = [
    "Polygon",
    "MultiPolygon",
    "Point",
    "LineString",
    "GeometryCollection",
    "",
    "1e9",
    "-3",
    "house",
    "\ud800",
]
JUNK = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.sampled_from(WORDS),
    lambda inner: (
        st.lists(inner, max_size=4)
        | st.dictionaries(st.sampled_from(["type", "coordinates", "geometries"]), inner)
    ),
    max_leaves=8,
)
SPOTS = [
    "geometry",
    "id",
    "building",
    "height",
    "start_date",
    "building:levels",
    "use",
    "storeys",
    "forbidden",
    "vehicles",
]


@settings(derandomize=True, deadline=None, max_examples=200, database=None)
@given(spot=st.sampled_from([*SPOTS, "coordinates", "name", "crs"]), value=JUNK)
def test_any_feature_gives_a_building_or_an_input_error(tmp_path_factory, spot, value):
    folder = tmp_path_factory.getbasetemp()
    geometry = json.loads(shapely.to_geojson(projected(box(0)))) | {spot: value}
    feature = {"geometry": geometry, "properties": {"building": "house", spot: value}, spot: value}
    (folder / "map.geojson").write_text(json.dumps({"features": [feature], spot: value}))
    try:
        scenario = mapped(folder)
    except InputError as error:
        assert str(error).endswith((".", "?"))
    else:
        assert json.dumps(scenario.outlines, allow_nan=False) and scenario.describe().encode()
