"""What several features say of one building, and the single feature that must not stop or skew a map."""

import pytest
import shapely
from map_files import EAST, NORTH, box, keys_of, said, write_geojson
from scenario_files import day_scenario, year_scenario

from protocol.errors import InputError
from scenarios import load
from scenarios.buildings.roster import read_roster
from scenarios.demand.use_names import meaning_of
from scenarios.keys.document import read_document
from scenarios.loading.scenario import read_setting

HOUSE, FLATS, GARAGE = {"building": "house"}, {"building": "apartments"}, {"building": "garage"}
AT_2 = {"address": "Weg 2"}
BILL = {"annual_heat_kwh": 20_000}
BLOCK, MIDDLE = box(0, 30), box(0).centroid


def read(folder, features=None, file="map.geojson", map_model=2, **keys):
    """The buildings' keys and the warnings, with no demand made."""
    if features:
        write_geojson(folder, features)
    path = day_scenario(folder, buildings={"file": file} | keys, map_model=map_model)
    setting = read_setting(read_document(path), path)
    entries = read_roster(setting, setting.place).entries
    return [entry.keys for entry in entries], " | ".join(setting.warnings)


def figures(buildings, *keys):
    return [tuple(getattr(each, key) for key in keys) for each in buildings]


def before_the_door(metres):
    return shapely.Point(EAST + 5, NORTH - metres)


def test_copies_of_an_outline_add_their_amounts_and_fill_in_what_it_lacks(tmp_path):
    first = {"address": "Weg 2a", "floor_area_m2": 400, "design_heat_load_kw": 30, "apartments": 5}
    second = {"address": "Weg 2b", "floor_area_m2": 500, "design_heat_load_kw": 35, "apartments": 6}
    second |= {"year_built": 2015, "building:levels": "6"}
    buildings, warnings = read(tmp_path, [(BLOCK, FLATS | row) for row in (first, second, second)])
    keys = ("floor_area_m2", "design_heat_load_kw", "apartments", "year_built", "storeys")
    assert figures(buildings, *keys) == [(900, 65, 11, 2015, 6)]
    assert "floor_area_m2 is the sum over several copies" in warnings


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        pytest.param([{"id": name} | BILL for name in "ab"], (900, 20_000), id="drawn twice"),
        pytest.param([{"id": "a", "address": f"Weg {n}"} | BILL for n in (2, 4)], (900, 40_000), id="joined"),
    ],
)
def test_the_area_that_each_copy_repeats_counts_once(tmp_path, rows, expected):
    buildings, warnings = read(tmp_path, [(BLOCK, row | {"floor_area_m2": 900}) for row in rows])
    assert figures(buildings, "floor_area_m2", "annual_heat_kwh") == [expected]
    assert "repeat the same floor_area_m2" in warnings


def test_a_copys_unreadable_bill_is_named_and_can_be_mended(tmp_path):
    features = [(BLOCK, AT_2 | BILL), (BLOCK, {"address": "Weg 4", "annual_heat_kwh": "ca. 40000"})]
    with pytest.raises(InputError, match=r"feature 2.*ca\. 40000"):
        read(tmp_path, features)
    assert read(tmp_path, changes={"Weg 2": {"annual_heat_kwh": 60_000}})[0][0].annual_heat_kwh == 60_000


@pytest.mark.parametrize(
    ("below", "above"),
    [
        ({"building": "parking", "location": "underground", "building:levels": "1"}, FLATS),
        ({"funktion": "Tiefgarage", "floor_area_m2": 300}, {"funktion": "Wohnhaus"}),
    ],
)
def test_flats_over_a_car_park_with_their_outline_are_planned(tmp_path, below, above):
    buildings, _ = read(tmp_path, [(BLOCK, below), (BLOCK, above | {"building:levels": "6"})])
    assert figures(buildings, "use", "storeys", "floor_area_m2") == [("home", 6, None)]


def test_the_first_map_model_keeps_the_first_of_two_outlines_and_our_guess_of_storeys(tmp_path):
    features = [(BLOCK, GARAGE), (BLOCK, FLATS), (box(50), FLATS)]
    buildings, _ = read(tmp_path, features, map_model=1, defaults={"storeys": 6})
    assert figures(buildings, "id", "storeys") == [("building 3", 4)]


def test_flats_that_are_geocoded_to_one_address_add_up(tmp_path):
    flats = [(MIDDLE, AT_2 | {"id": f"WE{i}", "floor_area_m2": 70, "apartments": 1}) for i in range(12)]
    buildings, warnings = read(tmp_path, [(BLOCK, FLATS), *flats, flats[0]])
    assert figures(buildings, "floor_area_m2", "apartments") == [(840, 12)]
    assert "apartments is the sum over several points" in warnings
    assert "under half the footprint" in read(tmp_path, [(BLOCK, FLATS), flats[0]])[1]


@pytest.mark.parametrize(
    ("point", "warning"),
    [({"Nutzung": "Gaststätte"}, "give another use"), ({"Waermebedarf": 0}, "give 0 as")],
)
def test_one_tenants_point_does_not_speak_for_the_block(tmp_path, point, warning):
    buildings, warnings = read(tmp_path, [(BLOCK, FLATS), (MIDDLE, point)])
    assert figures(buildings, "use", "annual_heat_kwh") == [("home", None)]
    assert warning in warnings


def test_a_point_before_the_door_belongs_to_the_house(tmp_path):
    point = AT_2 | {"floor_area_m2": 150}
    buildings, _ = read(tmp_path, [(box(0), HOUSE), (before_the_door(2.5), point)], changes={"Weg 2": BILL})
    assert figures(buildings, "footprint_m2", "floor_area_m2", "annual_heat_kwh") == [(100, 150, 20_000)]
    assert len(read(tmp_path, [(box(0), HOUSE), (before_the_door(3.5), point)])[0]) == 2


@pytest.mark.parametrize(
    ("x", "expected", "warning"),
    [(10, [(100, 20_000)], "to the house beside it"), (30, [(100, None), (36, 20_000)], "it is planned")],
)
def test_a_change_for_an_address_that_only_a_garage_has(tmp_path, x, expected, warning):
    features = [(box(0), HOUSE), (box(x, 6, 6), GARAGE | AT_2)]
    buildings, warnings = read(tmp_path, features, changes={"Weg 2": BILL})
    assert figures(buildings, "footprint_m2", "annual_heat_kwh") == expected
    assert warning in warnings


def test_an_address_means_the_larger_building_and_includes_no_garage(tmp_path):
    features = [(box(0), {"building": "yes"} | AT_2), (box(20, 8, 8), {"building": "industrial"} | AT_2)]
    buildings, _ = read(tmp_path, features, changes={"Weg 2": BILL})
    assert figures(buildings, "annual_heat_kwh") == [(20_000,), (None,)]
    features = [(box(0), HOUSE | AT_2 | {"plan": "no"}), (box(20, 6, 6), GARAGE | AT_2)]
    assert figures(read(tmp_path, features, include=["Weg 2"])[0], "footprint_m2") == [(100,)]


@pytest.mark.parametrize(
    ("meaning", "words"),
    [
        ("office", ["Nichtwohngebäude", "Nicht-Wohngebäude", "kein Wohngebäude", "NWG", "Büroturm"]),
        ("office", ["sonstiges Nichtwohngebäude", "Feuerwehrgerätehaus"]),
        ("workshop", ["Fabrikhalle", "Montagehalle", "Nichtwohngebäude, Werkstatt"]),
        ("unheated", ["Maschinenhalle", "Gerätehalle", "Gartengerätehaus", "Wasserturm", "nicht beheizt"]),
        ("home", ["Wohnturm", "Wohn/Gewerbe", "Gewerbe/Wohnen", "Garage, Wohnhaus", "Wohnhaus mit Garage"]),
        ("hall", ["Halle", "Dreifachsporthalle", "Sport-, Turnhalle"]),
        (None, ["Abfüllhalle", "keine Garage"]),
    ],
)
def test_a_compound_is_not_read_by_a_misleading_ending(meaning, words):
    assert {word: meaning_of(word) for word in words} == dict.fromkeys(words, meaning)


@pytest.mark.parametrize("header", ["Nutzung", "funktion"])
def test_a_building_that_is_only_called_no_home_is_named(tmp_path, header):
    assert "planned as office" in read(tmp_path, [(BLOCK, {header: "Nichtwohngebäude"})])[1]


def test_default_storeys_go_before_our_guess_but_not_before_a_tag(tmp_path):
    features = [(box(0), FLATS), (box(20), FLATS), (box(40), FLATS | {"building:levels": "4"})]
    buildings, warnings = read(tmp_path, features, defaults={"storeys": 6})
    assert figures(buildings, "storeys") == [(6,), (6,), (4,)]
    assert "LACK storeys" not in warnings


def test_a_tower_on_a_third_of_the_ground_raises_the_mean_storeys(tmp_path):
    features = [(BLOCK, {"building": "yes"}), (box(0), {"building:part": "yes", "building:levels": "14"})]
    buildings, warnings = read(tmp_path, features)
    assert buildings[0].storeys == pytest.approx((14 + 2 * 2) / 3)
    assert "the rest gets the default" in warnings
    assert read(tmp_path, defaults={"storeys": 5})[0][0].storeys == pytest.approx((14 + 2 * 5) / 3)


@pytest.mark.parametrize(
    ("tags", "is_heated"),
    [
        ({"building": "yes", "building:use": "parking"}, False),
        ({"building": "commercial", "parking": "multi-storey"}, False),
        ({"building": "commercial", "amenity": "parking"}, False),
        ({"building": "retail", "amenity": "parking", "parking": "rooftop"}, True),
        (FLATS | {"parking": "multi-storey"}, True),
    ],
)
def test_a_car_park_is_not_heated_whoever_runs_it(tmp_path, tags, is_heated):
    assert len(read(tmp_path, [(box(50), HOUSE), (BLOCK, tags)])[0]) == 1 + is_heated


def test_no_single_row_of_a_cadastre_stops_the_map(tmp_path):
    features = [
        (box(0), {"id": "no load", "Heizlast": 0} | BILL),
        (box(50).centroid, {"id": "point"} | BILL),
        (box(100, 50, 50), {"id": "huge", "use": "hospital", "annual_heat_kwh": 9e7}),
    ]
    write_geojson(tmp_path, features)
    scenario = load(year_scenario(tmp_path, buildings="map.geojson", typical_days=2, catalogue="de-2026"))
    assert list(keys_of(scenario)) == ["no load", "point"]
    for building in scenario.year()[1]:
        assert sum(building.heat_kw) == pytest.approx(20_000)
        assert building.design_heat_load_kw > 0 and building.roof_area_m2 > 0
    for warning in ("left out huge", "The 0 is read as an empty cell", "no outline and no area"):
        assert warning in said(scenario)


def polygon(west, east, z=None):
    corners = ((west, 0), (east, 0), (east, 10), (west, 10), (west, 0))
    text = " ".join(f"{EAST + x} {NORTH + y} {'' if z is None else z}" for x, y in corners)
    return f"<Polygon><exterior><LinearRing><posList>{text}</posList></LinearRing></exterior></Polygon>"


def write_gml(folder, building):
    (folder / "map.gml").write_text(
        '<FeatureCollection xmlns:xlink="x"><Envelope srsName="EPSG:25833"/>'
        f'<member><Building id="A">{building}</Building></member></FeatureCollection>'
    )


@pytest.mark.parametrize("stated", ["<measuredHeight>21</measuredHeight>", ""])
def test_the_parts_of_a_lod1_building_count_by_their_ground(tmp_path, stated):
    """A porch of one storey comes first, and covers a quarter."""
    parts = (
        f"<consistsOfBuildingPart><BuildingPart>{height}<lod1Solid>{polygon(west, east, 30)}"
        f"{polygon(west, east, top)}</lod1Solid></BuildingPart></consistsOfBuildingPart>"
        for height, west, east, top in (
            ("<measuredHeight>3.2</measuredHeight>", 0, 10, 33.2),
            (stated, 10, 40, 51),
        )
    )
    write_gml(tmp_path, "".join(parts))
    assert read(tmp_path, file="map.gml")[0][0].storeys == (1 + 3 * 7) / 4


def test_nested_and_linked_properties_are_read_or_named(tmp_path):
    write_gml(
        tmp_path,
        "<dateOfConstruction><DateOfEvent><end>2015-01-01</end></DateOfEvent></dateOfConstruction>"
        "<heightAboveGround><HeightAboveGround><value>21</value></HeightAboveGround></heightAboveGround>"
        '<currentUse><CurrentUse><currentUse xlink:href="codes/office"/></CurrentUse></currentUse>'
        '<buildingNature xlink:href="codes/tower"/><owner><Party><kind>town</kind></Party></owner>'
        f"<geometry2D>{polygon(0, 30)}</geometry2D>",
    )
    buildings, warnings = read(tmp_path, file="map.gml")
    assert figures(buildings, "year_built", "storeys", "use") == [(2015, 7, "office")]
    assert "not used: 'buildingNature', 'owner.kind'." in warnings


@pytest.mark.parametrize("order", [1, -1])
def test_nested_and_flat_properties_are_joined_in_either_order(tmp_path, order):
    pairs = [
        *(("existing", {"boiler": 18, "pv": 5}), ("vehicles", {"count": 2})),
        *(("existing_boiler_installed", 2010), ("existing_pv", 10), ("wallbox", 22)),
    ]
    (keys,), warnings = read(tmp_path, [(box(0), dict(pairs[::order]))])
    assert (keys.existing_size("boiler"), keys.existing["boiler"].installed) == (18, 2010)
    assert (keys.existing_size("pv"), keys.vehicles.count, keys.vehicles.charger_kw) == (10, 2, 22)
    assert "both 'existing' and 'existing_pv' give existing.pv.size" in warnings


def test_a_cadastres_function_can_be_chosen_and_counts_beside_the_tag_building(tmp_path):
    features = [(box(50), HOUSE), (BLOCK, {"code": "31001_2020"}), (MIDDLE, BILL)]
    buildings, _ = read(tmp_path, features, columns={"function": "code"})
    assert figures(buildings, "use", "annual_heat_kwh") == [("home", None), ("office", 20_000)]
    assert len(read(tmp_path, [(box(50), HOUSE), (BLOCK, {"funktion": "Wohnhaus"})])[0]) == 2


def test_the_first_map_model_lets_a_nested_section_replace_earlier_properties(tmp_path):
    features = [(box(0), {"existing_pv": 10, "existing": {"boiler": 18}})]
    assert read(tmp_path, features, map_model=1)[0][0].existing == {"boiler": 18}
