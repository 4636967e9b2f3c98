"""The maps that towns hand out: their names and formats, and each building counted once."""

import json
import sqlite3
import zipfile

import pytest
import shapely
from map_files import EAST, NORTH, box, keys_of, line, mapped, projected, said, write_geojson, write_with_gdal
from scenario_files import day_scenario, refusal, write_table, year_scenario

from scenarios import load
from scenarios.buildings.roster import read_roster
from scenarios.keys.document import read_document
from scenarios.loading.scenario import read_setting

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore::UserWarning")
HOUSE, FLATS = {"building": "house"}, {"building": "apartments"}


def listed(folder, file="map.geojson", **keys):
    """The buildings' keys by id, and the warnings, with no demand made."""
    path = day_scenario(folder, buildings={"file": file} | keys)
    setting = read_setting(read_document(path), path)
    entries = read_roster(setting, setting.place).entries
    return {entry.keys.id: entry.keys for entry in entries}, " | ".join(setting.warnings)


def figures(buildings, *keys):
    return [tuple(getattr(each, key) for key in keys) for each in buildings.values()]


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        (
            "map.shp",
            [{"funktion": use, "anzahlgs": "5"} for use in ("Wohnhaus", "Garage", "Sport-, Turnhalle")],
        ),
        ("map.gpkg", [{"gfk": code, "aog": "5"} for code in ("1010", "2463", "3211")]),
        (
            "map.shp",
            [
                {"Gebaeudefunktion": c, "Vollgeschosse": "5"}
                for c in ("31001_1120", "51009_1610", "31001_3041")
            ],
        ),
        (
            "map.shp",
            [{"fclass": "building", "type": t, "levels": "5"} for t in ("house", "garages", "church")],
        ),
        (
            "map.gpkg",
            [{"other_tags": f'"building"=>"{t}","building:levels"=>"5"'} for t in ("house", "shed", "gym")],
        ),
        (
            "map.gpkg",
            [{"Nutzung": use, "Etagen": "5"} for use in ("Doppelhaushälfte", "Tiefgarage", "Mehrzweckhalle")],
        ),
    ],
)
def test_the_usual_sources_give_a_home_an_outbuilding_and_a_hall(tmp_path, name, rows):
    write_with_gdal(tmp_path / name, [(box(20 * i), row) for i, row in enumerate(rows)])
    scenario = mapped(tmp_path, name)
    assert [(keys.storeys, bool(keys.use)) for keys in keys_of(scenario).values()] == [(5, True)] * 2
    table = scenario.describe()
    assert (table.count(" home "), table.count(" hall "), table.count("not heated")) == (1, 1, 1)


def test_a_heat_cadastre_gives_area_heat_and_year_and_what_needs_no_heat_stays_out(tmp_path):
    rows = [
        {"Fest_ID": str(i), "NF": "190", "RW_WW": kwh, "GEBAEUDETYP": "EFH_1960"}
        for i, kwh in ((7, "31000"), (8, "0"))
    ]
    write_with_gdal(tmp_path / "map.shp", [(box(20 * i), row) for i, row in enumerate(rows)])
    buildings, warnings = listed(tmp_path, "map.shp")
    assert figures(buildings, "id", "floor_area_m2", "annual_heat_kwh", "year_built") == [
        ("7", 190, 31_000, 1960)
    ]
    assert "its heat demand is 0" in warnings


def test_unused_properties_are_named_with_the_columns_that_would_use_them(tmp_path):
    write_geojson(
        tmp_path, [(box(0), {"floors_ag": 6, "floors_bg": 1, "erbaut": 1905, "art": "Grundschule"})]
    )
    warnings = listed(tmp_path)[1]
    assert "'floors_bg'" in warnings
    assert "columns: {storeys: floors_ag, year_built: erbaut, use: art}" in warnings
    assert warnings.count("MOST BUILDINGS LACK") == 2
    buildings, warnings = listed(
        tmp_path, columns={"storeys": "floors_ag", "year_built": "erbaut", "use": "art"}
    )
    assert figures(buildings, "storeys", "year_built", "use") == [(6, 1905, "Grundschule")]
    assert "MOST" not in warnings
    assert "MOST" not in listed(tmp_path, defaults={"storeys": 3, "year_built": 1930})[1]


def test_columns_name_a_tables_own_headers_with_their_unit(tmp_path):
    (tmp_path / "list.csv").write_text("Objekt;EBF;Verbrauch\na;140;21,5\n")
    columns = {"id": "Objekt", "floor_area_m2": "EBF", "annual_heat_mwh": "Verbrauch"}
    buildings = listed(tmp_path, "list.csv", columns=columns)[0]
    assert figures(buildings, "id", "floor_area_m2", "annual_heat_kwh") == [("a", 140, 21_500)]
    for wrong, message in (
        ({"storeys": "Etagn"}, "names 'Etagn', which the file lacks"),
        ({"Verbrauch": "storeys"}, "Our key comes first: {storeys: Verbrauch}"),
    ):
        assert message in refusal(
            day_scenario(tmp_path, buildings={"file": "list.csv", "columns": columns | wrong})
        )


def test_cut_names_match_their_aliases_and_collisions_are_noticed(tmp_path):
    row = {
        "Waermebedarf": "31000",
        "Waermebedarf_spez": "160",
        "Wohnfläche": "190",
        "Baujahr": "1950",
        "year_built": "1960",
    }
    write_with_gdal(tmp_path / "map.shp", [(box(0), row)])
    buildings, warnings = listed(tmp_path, "map.shp")
    assert figures(buildings, "annual_heat_kwh", "floor_area_m2", "year_built") == [(31_000, 190, 1960)]
    assert "'Waermebeda' and 'Waermebe_1' were cut from names that begin alike" in warnings
    assert "both 'Baujahr' and 'year_built' give year_built" in warnings


def test_shared_ground_counts_once_and_parts_give_the_storeys(tmp_path):
    part = {"building:part": "yes"}
    features = [
        (box(0, 40, 30), FLATS | {"id": "podium", "building:levels": "2"}),
        (box(10, y=5), FLATS | {"id": "tower", "building:levels": "8"}),
        (box(25, y=5), FLATS | {"id": "within", "building:levels": "1"}),
        (box(39.5), HOUSE | {"id": "neighbour", "building:levels": "2"}),
        (box(100, 30), FLATS | {"id": "stepped"}),
        (box(100, 30), part | {"building:levels": "3"}),
        (box(100), part | {"building:levels": "6", "building:min_level": "3"}),
        (box(200, 40, 50), {"building": "yes", "amenity": "parking"}),
    ]
    write_geojson(tmp_path, features)
    buildings, warnings = listed(tmp_path)
    found = {name: (round(keys.footprint_m2), keys.storeys) for name, keys in buildings.items()}
    assert found == {"podium": (1100, 2), "tower": (100, 8), "neighbour": (100, 2), "stepped": (300, 4)}
    assert "outlines overlap: podium with tower, within with podium" in warnings
    assert "within" in listed(tmp_path, exclude=["podium"])[0]


def test_the_bills_in_one_outline_add_up_but_a_repeated_one_does_not(tmp_path):
    def bill(number):
        return {"addr:housenumber": number, "annual_heat_kwh": 20_000}

    points = [(box(x).centroid, bill(number)) for x, number in ((0, "2a"), (10, "2b"), (10, "2b"))]
    joined = [(box(100), FLATS | bill(number)) for number in ("4", "6", "6")]
    write_geojson(tmp_path, [(box(0, 30), FLATS), *points, *joined])
    buildings, warnings = listed(tmp_path)
    assert figures(buildings, "annual_heat_kwh") == [(40_000,)] * 2
    assert warnings.count("annual_heat_kwh is") == 2


def test_a_cut_name_of_an_existing_device_is_its_size(tmp_path):
    write_with_gdal(tmp_path / "map.shp", [(box(0), HOUSE | {"id": "a", "existing_pv": "12"})])
    assert listed(tmp_path, "map.shp")[0]["a"].existing_size("pv") == 12


def test_an_id_goes_before_another_features_number(tmp_path):
    write_geojson(tmp_path, [(box(20 * k), HOUSE | {"id": f"building {k + 2}"}) for k in range(3)])
    assert list(listed(tmp_path, exclude=["building 2"])[0]) == ["building 3", "building 4"]


def test_a_change_by_address_goes_to_the_house_alone(tmp_path):
    def at(number):
        return {"addr:street": "Ulmenweg", "addr:housenumber": number}

    features = [
        (box(0, 6, 6), {"building": "garage"} | at("2")),
        (box(10, 5, 5), {"building": "yes"} | at("2")),
        (box(20), HOUSE | at("2")),
        (box(40, 20), FLATS),
        *((box(x).centroid, at(number)) for x, number in ((40, "4"), (50, "6"))),
    ]
    write_geojson(tmp_path, features)
    changes = {f"Ulmenweg {number}": {"annual_heat_kwh": 1000 * number} for number in (2, 4, 6)}
    buildings = listed(tmp_path, changes=changes)[0]
    assert figures(buildings, "footprint_m2", "annual_heat_kwh") == [(25, None), (100, 2000), (200, 10_000)]


@pytest.mark.parametrize("name", ["map.geojson", "list.csv"])
def test_all_bad_cells_are_named_at_once_and_the_scenario_can_mend_them(tmp_path, name):
    years = {"a": "193", "b": "alt", "c": "1950"}
    write_geojson(
        tmp_path, [(box(20 * i), {"id": key, "Baujahr": years[key]}) for i, key in enumerate(years)]
    )
    (tmp_path / "list.csv").write_text(
        "\n".join(["id,footprint,Baujahr", *(f"{k},100,{y}" for k, y in years.items())])
    )
    message = refusal(day_scenario(tmp_path, buildings=name))
    assert "'193'" in message and "'alt'" in message
    buildings = listed(tmp_path, name, changes={"a": {"year_built": 1935}}, exclude=["b"])[0]
    assert figures(buildings, "year_built") == [(1935,), (1950,)]


@pytest.mark.parametrize("form", ["osm", "overpass", "zip"])
def test_openstreetmap_is_read_as_it_comes(tmp_path, form):
    rings = [projected(shape).exterior.coords[:4] for shape in (box(0), box(20, 30, 30), box(30, y=10))]
    nodes = dict(enumerate((point for ring in rings for point in ring), 1))
    ways = {
        1: ([1, 2, 3, 4, 1], HOUSE),
        2: ([5, 6, 7], {}),
        3: ([7, 8, 5], {}),
        4: ([9, 10, 11, 12, 9], {}),
        5: ([1, 2, 99, 1], HOUSE),
        6: ([1, 5, 98], {"highway": "residential"}),
    }
    if form == "overpass":
        elements = [{"type": "node", "id": i, "lon": x, "lat": y} for i, (x, y) in nodes.items()]
        elements += [
            {"type": "way", "id": i, "nodes": refs, "tags": tags} for i, (refs, tags) in ways.items()
        ]
        members = [{"type": "way", "ref": ref} for ref in (2, 3, 4)]
        text = json.dumps(
            {"elements": [*elements, {"type": "relation", "id": 7, "members": members, "tags": FLATS}]}
        )
    else:
        text = "".join(f'<node id="{i}" lon="{x}" lat="{y}"/>' for i, (x, y) in nodes.items())
        for i, (refs, tags) in (ways | {'8" action="delete': ways[1]}).items():
            inner = [f'<nd ref="{ref}"/>' for ref in refs] + [
                f'<tag k="{k}" v="{v}"/>' for k, v in tags.items()
            ]
            text += f'<way id="{i}">{"".join(inner)}</way>'
        members = "".join(f'<member type="way" ref="{ref}"/>' for ref in (2, 3, 4))
        text = f'<osm>{text}<relation id="7">{members}<tag k="building" v="apartments"/></relation></osm>'
    (tmp_path / "export").write_text(text)
    with zipfile.ZipFile(tmp_path / "map.zip", "w") as archive:
        archive.writestr("map.osm", text)
    scenario = mapped(tmp_path, "map.zip" if form == "zip" else "export")
    assert {name: round(keys.footprint_m2) for name, keys in keys_of(scenario).items()} == {
        "way/1": 100,
        "relation/7": 800,
    }
    assert [name for name, _ in scenario.inputs.roster.left_out] == ["way/5"]


def test_citygml_gives_the_use_the_storeys_under_the_roofs_and_the_roof_planes(tmp_path):
    """A house of 12 × 8 m has its eaves at 6 m and its ridge at 9, beside a flat wing of 4 × 8 m and 3 m."""

    def face(kind, *corners):
        text = " ".join(f"{EAST + x} {NORTH + y} {30 + z}" for x, y, z in (*corners, corners[0]))
        ring = f"<g:exterior><g:LinearRing><g:posList>{text}</g:posList></g:LinearRing></g:exterior>"
        surface = f"<lod2MultiSurface><g:Polygon>{ring}</g:Polygon></lod2MultiSurface>"
        return f"<boundedBy><{kind}>{surface}</{kind}></boundedBy>"

    def level(kind, west, east, z):
        return face(kind, (west, 0, z), (east, 0, z), (east, 8, z), (west, 8, z))

    main = level("GroundSurface", 0, 12, 0) + "".join(
        face("RoofSurface", (0, y, 6), (12, y, 6), (12, 4, 9), (0, 4, 9)) for y in (0, 8)
    )
    wing = level("GroundSurface", 12, 16, 0) + level("RoofSurface", 12, 16, 3)
    parts = "".join(
        f"<consistsOfBuildingPart><BuildingPart>{p}</BuildingPart></consistsOfBuildingPart>"
        for p in (main, wing)
    )
    address = "<ThoroughfareNumber>3</ThoroughfareNumber><ThoroughfareName>Weg</ThoroughfareName>"
    (tmp_path / "tile.gml").write_text(
        '<CityModel xmlns:g="http://www.opengis.net/gml">'
        '<g:Envelope srsName="urn:adv:crs:ETRS89_UTM33*DE_DHHN2016_NH"/>'
        f'<cityObjectMember><Building g:id="DE1"><function>31001_2020</function>{parts}'
        f"<measuredHeight>9</measuredHeight><address><Address>{address}</Address></address>"
        "</Building></cityObjectMember></CityModel>"
    )
    ((keys, _, model),) = mapped(tmp_path, "tile.gml").inputs.roster.entries
    assert (keys.id, keys.use, keys.storeys, round(keys.footprint_m2), model.label) == (
        "DE1",
        "office",
        1.75,
        128,
        "Weg 3",
    )
    assert set(model.roofs) == {(60, 36.9, 0), (60, 36.9, 180), (32, 0, 0)}


@pytest.mark.parametrize("name", ["map.gml", "map.fgb"])
def test_gml_and_flatgeobuf_are_read(tmp_path, name):
    write_with_gdal(tmp_path / name, [(box(0), HOUSE | {"Baujahr": "1950"})])
    assert figures(listed(tmp_path, name)[0], "footprint_m2", "year_built") == [(100, 1950)]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("map.kml", "<kml/>", "export it as GeoPackage"),
        ("map.xml", '<?xml version="1.0"?><kml xmlns="x"/>', "Google's KML"),
        ("map.osm.pbf", "x", "osmium"),
        ("map.json", '{"type": "CityJSON"}', "Download the CityGML"),
        ("map.osm", '<osm>\n<node id="1"', "line 2: not valid XML"),
        ("map.osm", '<!DOCTYPE osm [<!ENTITY a "b">]><osm/>', "defines entities"),
        ("map.osm", '<!DOCTYPE osm [<!ATTLIST node a CDATA "b">]><osm/>', "or defaults"),
        ("map.osm", "<osm><remark> runtime error: Query timed out </remark></osm>", "is incomplete"),
        ("map.json", '{"elements": [], "remark": "runtime error: Query timed out"}', "is incomplete"),
        ("map.gml", "<ExceptionReport/>", "server's error message"),
        pytest.param(
            "map.gml",
            "<a><member>" + "<b>" * 5000 + "</b>" * 5000 + "</member></a>",
            "nested too deep",
            id="deep",
        ),
    ],
)
def test_another_format_is_refused_as_a_map_with_the_way_to_convert_it(tmp_path, name, content, message):
    (tmp_path / name).write_text(content)
    assert message in refusal(day_scenario(tmp_path, buildings=name))


def test_a_zone_number_before_the_easting_is_removed(tmp_path):
    far = shapely.transform(box(0), lambda xy: xy + [[33e6, 0]] * len(xy))
    write_geojson(tmp_path, [(json.loads(shapely.to_geojson(far)), HOUSE)], named="EPSG:25833")
    buildings, warnings = listed(tmp_path)
    assert figures(buildings, "footprint_m2") == [(100,)]
    assert "zone's number" in warnings


def test_edits_in_a_geopackages_log_are_read_and_named(tmp_path):
    write_with_gdal(
        tmp_path / "map.gpkg", [(box(0), {"Baujahr": "1950"})], layer_options={"SPATIAL_INDEX": "NO"}
    )
    gis = sqlite3.connect(tmp_path / "map.gpkg", isolation_level=None)
    gis.executescript("PRAGMA journal_mode = WAL; UPDATE map SET Baujahr = '2001'")
    buildings, warnings = listed(tmp_path, "map.gpkg")
    gis.close()
    assert figures(buildings, "year_built") == [(2001,)]
    assert "map.gpkg-wal holds edits" in warnings


def test_a_load_beyond_all_generators_stops_a_map_only_if_it_is_stated(tmp_path):
    hall = {"use": "hospital", "storeys": 3}
    features = [(box(100 * i, 40, 40), hall | {"id": name}) for i, name in enumerate("ab")]
    write_geojson(
        tmp_path, [*features, (box(300), HOUSE | {"id": "c"}), (line((0, 0), (9, 9)), {"highway": "path"})]
    )
    scenario = load(year_scenario(tmp_path, buildings="map.geojson", typical_days=2))
    assert [building.id for building in scenario.buildings] == ["c"]
    assert "left out a, b, whose heat load is beyond all" in said(scenario)
    message = refusal(scenario.path, {"buildings": {"defaults": {"design_heat_load_kw": 500}}})
    assert [f"building {name}: design_heat_load_kw is 500" in message for name in "abc"] == [True] * 3


def test_a_no_break_space_in_an_id_changes_no_demand(tmp_path):
    for name, space in (("plain", " "), ("pasted", "\xa0")):
        (tmp_path / f"{name}.csv").write_text(f"id,floor area\nWeg{space}2,120\n", encoding="utf-8")
    plain = load(year_scenario(tmp_path, buildings="plain.csv", typical_days=2))
    pasted = plain.changed({"buildings": "pasted.csv"})
    assert pasted.buildings == plain.buildings
    assert pasted.with_stored_ids(["Weg\xa02"]).buildings[0].id == "Weg\xa02"


@pytest.mark.parametrize(
    ("house", "top", "message"),
    [
        ({"storeys": 112}, {}, "storeys is 112"),
        ({"year_built": 2099}, {}, "year_built is 2099"),
        ({"floor_area_m2": 15_000}, {}, "design_heat_load_kw for each m² of floor is 0.0006"),
        ({}, {"devices": {"heat_pump": {"cop_temperatures_c": [2], "cop": [390]}}}, "cop is 390"),
    ],
)
def test_an_implausible_value_is_questioned(tmp_path, house, top, message):
    assert message in said(load(day_scenario(tmp_path, house, **top)))


def test_a_peak_charge_on_quarter_hours_draws_a_warning(tmp_path):
    write_table(tmp_path / "meter.csv", "electricity_kw", [40] + [2] * 35_039)
    path = year_scenario(
        tmp_path, {"electricity": "meter.csv"}, tariff={"peak_eur_kw_a": 150}, extreme_days=False
    )
    assert "40.0 kW in steps of 15 min, but the plan works in hours and sees 11.5 kW" in said(load(path))


def test_thousands_of_generators_are_refused_by_their_number(tmp_path):
    devices = {f"boiler {number}": {"kind": "boiler"} for number in range(2000)}
    assert "2,008 devices, above the limit" in refusal(day_scenario(tmp_path), {"devices": devices})
