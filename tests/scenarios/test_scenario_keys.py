import json

import msgspec
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scenario_files import HOUSE, day_scenario, refusal

from agents.building import Building
from agents.parameters import Economics
from protocol.errors import InputError
from scenarios import load
from scenarios.keys.schema import BuildingKeys, ScenarioKeys

HEAD = "weather: weather.csv\nday_weights: [365]\n"
REST = "design_heat_load_kw: 9, roof_area_m2: 40, profile: a.csv"


def with_text(folder, text, encoding="utf-8"):
    path = day_scenario(folder)
    path.write_text(text, encoding=encoding)
    return path


def test_typical_day_files_are_used_exactly_as_they_are(tmp_path):
    heat_kw = [round(0.1 * hour + 0.003, 3) for hour in range(24)]
    scenario = load(day_scenario(tmp_path, heat_kw=heat_kw, day_weights=[100]))
    assert scenario.buildings[0].heat_kw == heat_kw
    assert scenario.rules.day_weights == [100]
    assert scenario.rules.import_eur_kwh == [0.266] * 24
    assert scenario.rules.electricity_factor == pytest.approx(0.1295 * 9.8146)
    assert "add up to 100" in scenario.warnings[0]
    with pytest.raises(InputError, match="typical days only"):
        scenario.year()


@pytest.mark.parametrize(
    "name", ["007", "no", "null", "1e3", "12/3", "=1+1", "<script>", "2024-01-01", "1.10"]
)
def test_an_id_stays_as_typed(tmp_path, name):
    path = with_text(tmp_path, f"{HEAD}buildings:\n- {{id: {name}, {REST}}}\n")
    building = load(path).buildings[0]
    assert building.id == name
    assert type(building.id) is str


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp850"])
def test_a_scenario_reads_the_same_in_any_encoding(tmp_path, encoding):
    path = with_text(tmp_path, f"{HEAD}buildings:\r\n- {{id: Mühlstraße, {REST}}}\r\n", encoding)
    assert load(path).buildings[0].id == "Mühlstraße"


def test_ids_in_an_unknown_code_page_are_refused_rather_than_garbled(tmp_path):
    path = with_text(tmp_path, f"{HEAD}buildings:\n- {{id: Улица, {REST}}}\n", "cp1251")
    assert "line 4: cannot tell the text's code page" in refusal(path)


def test_anchors_share_keys_between_buildings(tmp_path):
    path = with_text(tmp_path, f"{HEAD}buildings:\n- &house {{id: a, {REST}}}\n- {{<<: *house, id: b}}\n")
    assert [building.id for building in load(path).buildings] == ["a", "b"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seed: 1\nseed: 2\n", "line 2: 'seed' is given twice, first in line 1"),
        (HEAD + "tarif: {}\n", "line 3: unknown key 'tarif'. Did you mean tariff?"),
        (HEAD + "tariff: {gas_chp_eur_kwh: 0,06}\n", "with a point"),
        (HEAD + "tariff:\n  import_eur_kwh: 0,32\n", "line 4: tariff.import_eur_kwh is '0,32'"),
        (HEAD + "seed:\n", "seed has no value"),
        ("a:\n\tb: 1\n", "line 2: not valid YAML"),
        ("a: !!python/name:os.getcwd\n", "is not allowed"),
        ("a: &a [*a]\n", "no finished anchor"),
        ("a: 1\n---\nb: 2\n", "several YAML documents"),
        ("- 1\n", "not a scenario"),
        ("format_version: 2\nnew_key: 1\n", "Upgrade kiezgrid"),
        pytest.param("a: " + "[" * 100_000, "levels deep", id="deep"),
        pytest.param(
            "a0: &a0 [x]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i},' * 9}]\n" for i in range(30)),
            "aliases written out",
            id="aliases",
        ),
    ],
)
def test_broken_yaml_is_refused_with_its_place(tmp_path, text, message):
    assert message in refusal(with_text(tmp_path, text))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"day_weights": [0]}, "must be above 0"),
        ({"typical_days": 12}, "both typical_days and day_weights"),
        ({"seed": True}, "plain number"),
        ({"emissions": {"gas_kg_kwh": float("nan")}}, "finite"),
        ({"economics": {"interest_rate": 5}}, "write 0.05"),
        ({"economics": {"interest_rate": 0.05, "price_factor_gas": 9}}, "has both"),
        ({"devices": {"boiler": {"min_size": 70}}}, "above its max_size"),
        ({"devices": {"heatpump": {}}}, "Did you mean heat_pump?"),
        ({"devices": {"heat_pump": {"cop": [3]}}}, "one COP for each"),
        ({"devices": {"heat_pump": {"cop": [3, 4], "cop_temperatures_c": [5, 0]}}}, "must ascend"),
        ({"buildings": []}, "0 buildings"),
        ({"buildings": [HOUSE] * 20_001}, "the limit"),
        ({"buildings": [HOUSE | {"id": " "}]}, "id is empty"),
        ({"buildings": [HOUSE | {"id": "a\x1b"}]}, "control character"),
        ({"buildings": [HOUSE | {"id": "/" * 70}]}, "200 bytes"),
        ({"buildings": [HOUSE | {"id": "\xc4"}, HOUSE | {"id": "a\u0308"}]}, "duplicate"),
        ({"buildings": [HOUSE | {"residents": 2}]}, "cannot be generated"),
        ({"weather": "wether.csv"}, "Did you mean weather.csv?"),
        ({"weather": "."}, "a folder"),
        ({"time_zone": "Berlin"}, "Europe/Berlin"),
    ],
)
def test_a_wrong_value_is_refused_with_a_remedy(tmp_path, changes, message):
    assert message in refusal(day_scenario(tmp_path), changes)


@pytest.mark.parametrize(
    ("house", "heat_kw", "message"),
    [
        ({"forbidden": ["tank"]}, [2] * 24, "tank cannot be forbidden"),
        ({"forbidden": ["pv"], "existing": {"pv": 5}}, [2] * 24, "both existing and forbidden"),
        ({"existing": {"pv": 30, "solar_thermal": 11}}, [2] * 24, "cover 41 m²"),
        ({"tilt_deg": 20}, [2] * 24, "already on the collector plane"),
        ({"design_heat_load_kw": 150}, [2] * 24, "together reach 131.8 kW"),
        ({"forbidden": "boiler, CHP, heat pump"}, [13] * 24, "needs 312 kWh"),
        ({"forbidden": "boiler chp heat_pump"}, [60] + [0] * 22 + [60], "by 96 kWh"),
    ],
)
def test_an_impossible_building_is_refused_by_name(tmp_path, house, heat_kw, message):
    text = refusal(day_scenario(tmp_path, house, heat_kw))
    assert "building a" in text
    assert message in text


def test_a_peak_that_the_tank_can_carry_is_left_to_the_solver(tmp_path):
    scenario = load(day_scenario(tmp_path, {"forbidden": "boiler chp heat_pump"}, [55] + [0] * 22 + [55]))
    assert scenario.buildings[0].forbidden == ("boiler", "chp", "heat_pump")


def test_a_buildings_devices_override_the_scenarios_key_by_key(tmp_path):
    house = {"devices": {"heat_pump": {"min_load": 0.3}}, "existing": {"boiler": 20, "pv": 0}}
    building = load(day_scenario(tmp_path, house, devices={"heat_pump": {"max_size": 30}})).buildings[0]
    assert (building.devices.heat_pump.min_load, building.devices.heat_pump.max_size) == (0.3, 30)
    assert building.existing == {"boiler": 20}


@pytest.mark.parametrize(
    ("economics", "expected"),
    [
        ({"interest_rate": 0.05}, Economics()),
        ({"interest_rate": 0, "period_years": 20, "price_growth": 0}, (0.05, 20, 20, 20)),
        ({"interest_rate": 0.25, "period_years": 1, "price_growth": 0.25}, (1.25, 0.8, 0.8, 0.8)),
    ],
)
def test_rates_give_the_factors_of_vdi_2067(tmp_path, economics, expected):
    factors = load(day_scenario(tmp_path, economics=economics)).buildings[0].economics
    expected = msgspec.structs.astuple(expected) if isinstance(expected, Economics) else expected
    assert msgspec.structs.astuple(factors) == pytest.approx(expected, rel=1e-4)


def test_changes_accumulate_and_leave_the_original_alone(tmp_path):
    first = load(day_scenario(tmp_path), {"tariff": {"gas_boiler_eur_kwh": np.float64(0.1)}})
    second = first.changed({"tariff": {"gas_chp_eur_kwh": 0.2}, "transformer": {"export_limit_kw": 0}})
    gas = second.buildings[0].gas
    assert (gas.gas_boiler_eur_kwh, gas.gas_chp_eur_kwh, second.rules.export_limit_kw) == (0.1, 0.2, 0)
    assert first.buildings[0].gas.gas_chp_eur_kwh == 0.0608
    assert load(second.path, json.loads(json.dumps(second.changes))) == second


@pytest.mark.parametrize(
    ("changes", "questioned"),
    [
        ({"tariff": {"import_eur_kwh": 32}}, "import tariff"),
        ({"emissions": {"grid_kg_kwh": 380}}, "grid_kg_kwh"),
        ({"transformer": {"import_limit_kw": 50_000}}, "import_limit_kw"),
        ({"devices": {"tank": {"max_size": 2000}}}, "tank.max_size"),
    ],
)
def test_a_value_in_the_wrong_unit_is_questioned(tmp_path, changes, questioned):
    (warning,) = load(day_scenario(tmp_path), changes).warnings
    assert questioned in warning


def test_a_bundled_scenario_never_stands_in_for_a_mistyped_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for mistyped in ("3-small.yaml", "mine/3-small.yaml", tmp_path / "scenarios" / "3-small.yaml"):
        assert "no such file" in refusal(mistyped)
    assert load("scenarios/3-small.yaml") == load("3-small")
    (tmp_path / "scenarios").mkdir()
    day_scenario(tmp_path / "scenarios").rename("scenarios/3-small.yaml")
    assert len(load("scenarios/3-small.yaml").buildings) == 1


WORDS = st.sampled_from(
    [
        *ScenarioKeys.__struct_fields__,
        "file",
        "boiler",
        "max_size",
        "import_eur_kwh",
        "a.csv",
        "unit",
        "column",
    ]
)
JUNK = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text("a1./\0\ud7ff", max_size=4) | WORDS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=2),
    max_leaves=4,
)


@settings(derandomize=True, deadline=None, max_examples=300, database=None)
@given(key=st.sampled_from(ScenarioKeys.__struct_fields__ + BuildingKeys.__struct_fields__), value=JUNK)
def test_any_value_gives_a_valid_building_or_an_input_error(tmp_path_factory, key, value):
    path = day_scenario(tmp_path_factory.getbasetemp())
    own = key in BuildingKeys.__struct_fields__
    try:
        scenario = load(
            path, {"buildings": [HOUSE | {"profile": "a.csv", key: value}]} if own else {key: value}
        )
    except InputError as error:
        assert str(error).endswith((".", "?"))
    else:
        building = scenario.buildings[0]
        assert msgspec.json.decode(msgspec.json.encode(building), type=Building) == building
