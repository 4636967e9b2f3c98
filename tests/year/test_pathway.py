"""Real runs on one typical day, for houses whose best plan is plain to see."""

import csv
import json

import pytest
import yaml

from coordinator import api, cli
from coordinator.study.result import read_csv
from protocol.errors import InputError

LASTING = {"maintenance": 0, "min_load": 0, "min_size": 5, "max_size": 30}
NOTHING_ELSE = ["chp", "heater", "pv", "solar_thermal", "battery"]


def street(folder, houses, **keys):
    """Each house needs 3 kW of heat all year, so its boiler emits 26,280 × 0.2 = 5,256 kg."""
    (folder / "weather.csv").write_text("temperature_c,irradiance_w_m2\n" + "5,0\n" * 24)
    (folder / "house.csv").write_text("electricity_kw,heat_kw\n" + "0,3\n" * 24)
    usual = {"design_heat_load_kw": 8, "roof_area_m2": 0, "profile": "house.csv", "forbidden": NOTHING_ELSE}
    scenario = {
        "weather": "weather.csv",
        "day_weights": [365],
        "year": 2026,
        "economics": {"interest_rate": 0.03, "period_years": 20, "price_growth": 0},
        "emissions": {"grid_kg_kwh": 0},
        "devices": {
            "boiler": LASTING | {"fixed_cost_eur": 5000, "unit_cost_eur": 100, "efficiency": 1},
            "heat_pump": LASTING | {"fixed_cost_eur": 20_000, "unit_cost_eur": 1000},
            "tank": {"loss_per_hour": 0},
        },
        "buildings": [usual | {"id": name} | own for name, own in houses.items()],
    }
    (path := folder / "street.yaml").write_text(yaml.safe_dump(scenario | keys, sort_keys=False))
    return path


def boiler_of(year):
    return {"existing": {"boiler": {"size": 12, "installed": year}, "tank": 0.2}}


def rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file))[1:]


def test_a_boiler_of_2010_is_replaced_in_2030_and_not_before(tmp_path):
    path = street(tmp_path, {"=old": boiler_of(2010), "007": boiler_of(2020)})
    found = api.pathway(path, tmp_path / "out", years=[2026, 2029, 2030, 2035], method="compact")
    assert found.actions.to_numpy().tolist() == [
        [2030, "=old", "retire", "boiler", 12, 0],
        [2030, "=old", "buy", "boiler", 8, 5800],
    ]
    assert rows(tmp_path / "out" / "actions.csv")[0][1] == "'=old"
    assert found.table["investment_eur"].to_dict() == {2026: 0, 2029: 0, 2030: 5800, 2035: 0}
    assert found.years[2035].designs["boiler"].tolist() == [8, 12]
    assert (found.table["lower_bound_eur"] <= found.table["annual_cost_eur"] + 1e-6).all()
    assert "2030: " in (found.years[2026].building_folder("=old") / "household.html").read_text()
    assert "sequence as a whole has no bound" in (tmp_path / "out" / "report.html").read_text()


def test_a_year_beyond_its_cap_is_named_and_resuming_keeps_the_years_before_it(tmp_path, capsys):
    """Only one of the two boilers fits under 6,000 kg, and no plan emits less than nothing."""

    def run(last_cap_kg, *flags):
        emissions = {"grid_kg_kwh": 0, "cap_kg_a": {2030: 6000, 2035: last_cap_kg}}
        path = street(tmp_path, {"a": boiler_of(2010), "b": boiler_of(2020)}, emissions=emissions)
        return cli.main(["pathway", str(path), "--years", "2030,2035", "--out", str(out), *flags])

    out = tmp_path / "out"
    assert run(-100) == 2
    assert "In the year 2035: No plan can meet the CO2 cap" in capsys.readouterr().err
    assert [row[0] for row in rows(out / "pathway.csv")] == ["2030"]
    assert "The year 2035 has no plan" in (out / "report.html").read_text()
    written = (out / "years" / "2030" / "summary.json").stat().st_mtime_ns

    assert run(100, "--resume") == 0
    assert (out / "years" / "2030" / "summary.json").stat().st_mtime_ns == written
    found = api.Pathway(out)
    pumps = found.actions.query("action == 'buy' and item == 'heat_pump'")
    assert pumps[["year", "building"]].to_numpy().tolist() == [[2030, "a"], [2035, "b"]]
    assert found.failure is None and (found.table["co2_kg"] <= found.table["cap_kg_a"] + 1).all()
    assert json.loads((out / "pathway.json").read_text())["begun"] == {}


def test_retrofits_pipes_and_reinforcements_stay_and_the_plant_ages(tmp_path):
    """`near` can only connect. `far` needs 0.5 kW for its heat pump once insulated, on a feeder of 0.1."""
    level = {"cost_eur": 1000, "lifetime_years": 40, "space_heat_factor": 0.5, "design_heat_load_kw": 5}
    houses = {
        "near": {"node": "end", "forbidden": [*NOTHING_ELSE, "boiler", "heat_pump"]},
        "far": {"feeder": "north", "forbidden": [*NOTHING_ELSE, "boiler"], "retrofits": {"walls": level}},
    }
    plant = {"kind": "boiler", "fixed_cost_eur": 3000, "unit_cost_eur": 0, "lifetime_years": 12}
    network = {
        "pipes": [{"from": "start", "to": "end", "length_m": 50}],
        "pipe": {"fixed_cost_eur_m": 100, "lifetime_years": 40},
        "plant": {"node": "start", "devices": {"large": plant}},
    }
    feeders = {"north": {"limit_kw": 0.1, "reinforcement": {"limit_kw": 20, "cost_eur": 700}}}
    path = street(tmp_path, houses, heat_network=network, feeders=feeders)
    scenario = api.load(path, {"devices": {"substation": {"lifetime_years": 25}}})
    found = api.pathway(scenario, tmp_path / "out", years=[2026, 2030, 2040], method="compact")
    paid = found.actions.query("building == '' or action == 'retrofit' or year > 2026")
    assert paid[["year", "action", "item", "investment_eur"]].to_numpy().tolist() == [
        [2026, "retrofit", "walls", 1000],
        [2026, "buy", "reinforcement: north", 700],
        [2026, "buy", "pipes", 5000],
        [2026, "buy", "plant: large", 3000],
        [2040, "retire", "plant: large", 0],
        [2040, "buy", "plant: large", 3000],
    ]
    assert rows(tmp_path / "out" / "actions.csv")[-1][1] == ""
    assert found.years[2040].design_files[1]["retrofit"] == "walls"
    invested_eur = [result.summary["investment_eur"] for result in found.years.values()]
    assert found.table["investment_eur"].tolist() == pytest.approx(invested_eur, abs=0.1)


def test_pipes_and_plant_outlast_a_year_in_which_nobody_connects(tmp_path):
    """The cap of 2035 rules out the plant's gas, and the heat pump that stands in is worn out by 2040."""
    plant = {"kind": "boiler", "fixed_cost_eur": 3000, "unit_cost_eur": 0, "lifetime_years": 30}
    network = {
        "pipes": [{"from": "start", "to": "end", "length_m": 50}],
        "pipe": {"fixed_cost_eur_m": 100, "lifetime_years": 40},
        "plant": {"node": "start", "devices": {"large": plant}},
    }
    emissions = {"grid_kg_kwh": 0, "cap_kg_a": {2030: 1e6, 2035: 10, 2040: 1e6}}
    house = {"node": "end", "forbidden": [*NOTHING_ELSE, "boiler"]}
    path = street(tmp_path, {"a": house}, heat_network=network, emissions=emissions)
    devices = {"substation": {"lifetime_years": 9}, "heat_pump": {"lifetime_years": 5}}
    scenario = api.load(path, {"devices": devices})
    actions = api.pathway(scenario, tmp_path / "out", years=[2026, 2035, 2040], method="compact").actions
    assert actions.query("item == 'substation' and action == 'buy'")["year"].tolist() == [2026, 2040]
    assert actions.query("building == ''")["year"].tolist() == [2026, 2026]


def test_another_pathway_in_the_same_folder_leaves_no_stale_year_and_spares_the_users_files(tmp_path):
    path, out = street(tmp_path, {"a": boiler_of(2010)}), tmp_path / "out"
    api.pathway(path, out, years=[2026, 2030], method="compact")
    (out / "years" / "2030" / "notes.txt").write_text("mine")
    assert list(api.pathway(path, out, years=[2027], method="compact").table.index) == [2027]
    assert sorted(each.name for each in (out / "years").iterdir()) == ["2027", "2030"]
    assert [each.name for each in (out / "years" / "2030").iterdir()] == ["notes.txt"]


@pytest.mark.parametrize(
    ("keys", "options", "message"),
    [
        ({}, {"years": [26]}, "--years must be"),
        ({}, {"years": "2030"}, "--years must be"),
        ({}, {"years": [2005]}, "In the year 2005: .* after the plan's first year"),
        ({}, {"privacy": "secure"}, "cannot keep what secure mode promises"),
        ({}, {"resume": True}, "There is no pathway"),
        ({"futures": {"one": {}}}, {}, "Remove futures"),
    ],
)
def test_what_a_pathway_cannot_do_is_refused(tmp_path, keys, options, message):
    with pytest.raises(InputError, match=message):
        api.pathway(street(tmp_path, {"a": boiler_of(2010)}, **keys), tmp_path / "out", **options)


def test_a_pathway_overwrites_no_file_of_the_users(tmp_path):
    (tmp_path / "actions.csv").write_text("mine")
    with pytest.raises(InputError, match="is not from an earlier pathway"):
        api.pathway(street(tmp_path, {"a": {}}), tmp_path)


def test_names_that_look_like_gaps_or_numbers_are_read_back_as_written(tmp_path):
    (path := tmp_path / "actions.csv").write_text("building,size\n,1\nNA,\n007,3\n")
    table = read_csv(path, texts=["building"])
    assert table["building"].tolist() == ["", "NA", "007"]
    assert table["size"].isna().tolist() == [False, True, False]
