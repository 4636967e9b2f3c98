"""What `announce` publishes, and what `join` makes of it."""

import numpy as np
import pytest
import yaml
from msgspec.structs import replace
from scenario_files import HOURS, HOUSE, day_scenario, write_table, year_scenario

from protocol.errors import InputError
from protocol.files import read_record, write_record
from scenarios import load
from scenarios.loading.public import Public, load_house, publish

OWN = {"residents": 3, "vehicles": {"count": 1}, "devices": {"tank": {"max_size": 3}}}


def house_file(folder, keys):
    (folder / "house.yaml").write_text(yaml.safe_dump(keys))
    return folder / "house.yaml"


@pytest.mark.parametrize("sky", [False, True])
def test_a_house_that_joins_is_the_house_of_the_whole_scenario(tmp_path, sky):
    write_table(tmp_path / "spot.csv", "EUR/kWh", (0.25 + 0.2 * np.sin(HOURS / 53)).round(4))
    (tmp_path / "ours.yaml").write_text("base: de-2025\ndevices: {heater: {max_size: 7}}\n")
    own = OWN | {"azimuth_deg": 120} if sky else OWN
    keys = {"catalogue": str(tmp_path / "ours.yaml"), "extreme_days": False, "typical_days": 4, "seed": 7}
    keys |= {"tariff": {"import_eur_kwh": "spot.csv", "sharing_fee_eur_kwh": 0.05}}
    keys |= {"devices": {"oil": {"kind": "boiler", "max_size": 30}}} | (
        {"weather": {"try_region": 5}} if sky else {}
    )
    path = year_scenario(tmp_path, own, **keys)
    whole, (public, _) = load(path), publish(path)
    write_record(tmp_path / "public.json", public)
    assert str(tmp_path) not in (tmp_path / "public.json").read_text()
    for name in ("spot.csv", "ours.yaml", "weather.csv"):
        (tmp_path / name).unlink()
    joined = load_house(
        read_record(tmp_path / "public.json", Public, ""), house_file(tmp_path, HOUSE | own), ""
    )
    assert (joined.rules, joined.buildings) == (whole.rules, whole.buildings)


def test_a_house_that_joins_finds_the_prices_of_each_future(tmp_path):
    write_table(tmp_path / "spot.csv", "EUR/kWh", (0.35 + 0.2 * np.sin(HOURS / 53)).round(4))
    futures = {
        "as it is": {"weight": 3},
        "2030": {"tariff": {"import_eur_kwh": "spot.csv", "peak_eur_kw_a": 50, "sharing_fee_eur_kwh": 0.05}},
        "flat": {"emissions": {"co2_price_eur_t": 200}, "fuels": {"pellets": {"price_eur_kwh": 0.2}}},
    }
    futures = {name: {"weight": 1} | keys for name, keys in futures.items()}
    keys = {"catalogue": "de-2026", "extreme_days": False, "typical_days": 2, "futures": futures}
    whole = load(path := year_scenario(tmp_path, OWN, **keys))
    write_record(tmp_path / "public.yaml", publish(path)[0])
    (tmp_path / "spot.csv").unlink()
    public, house = read_record(tmp_path / "public.yaml", Public, ""), house_file(tmp_path, HOUSE | OWN)
    joined = load_house(public, house, "")
    assert (joined.rules, joined.buildings) == (whole.rules, whole.buildings)
    first, second, third = public.keys["futures"]
    for stated, message in [
        ([first, second], "not those of its rules"),
        ([first, third, second], "do not follow"),
        ([first, second | {"tariff": second["tariff"] | {"import_eur_kwh": "a.csv"}}, third], "names a file"),
    ]:
        with pytest.raises(InputError, match=message):
            load_house(replace(public, keys=public.keys | {"futures": stated}), house, "announcement.yaml")


def test_nothing_published_depends_on_a_building(tmp_path):
    path = year_scenario(tmp_path, catalogue="de-2025", typical_days=3, buildings="not-there.csv")
    public, _ = publish(path)
    assert "coldest" in " ".join(reason for _, reason in public.extremes)
    assert publish(year_scenario(tmp_path, OWN, catalogue="de-2025", typical_days=3))[0] == public
    common, secret = (
        load_house(public, house_file(tmp_path, HOUSE | OWN | seed), "").buildings[0]
        for seed in ({}, {"seed": 991})
    )
    assert len(common.heat_kw) == public.rules.hours
    assert common.electricity_kw != secret.electricity_kw


def test_typical_day_files_can_be_published(tmp_path):
    path = day_scenario(tmp_path)
    write_record(tmp_path / "public.yaml", public := publish(path)[0])
    assert read_record(tmp_path / "public.yaml", Public, "") == public
    assert (
        load_house(public, house_file(tmp_path, HOUSE | {"profile": "a.csv"}), "").buildings
        == load(path).buildings
    )


def test_a_damaged_announcement_is_refused_and_opens_no_file(tmp_path):
    public, _ = publish(year_scenario(tmp_path, typical_days=2))
    house, tariff = house_file(tmp_path, HOUSE | OWN), public.keys["tariff"]
    for damage, message in [
        ({"keys": public.keys | {"tariff": tariff | {"import_eur_kwh": "weather.csv"}}}, "names a file"),
        ({"keys": public.keys | {"tariff": tariff | {"import_eur_kwh": 0.9}}}, "do not follow"),
        ({"rules": replace(public.rules, fuel_limits_kwh_a={"oil": 5.0})}, "do not follow"),
        ({"temperature_c": public.temperature_c[1:]}, "does not cover"),
        ({"temperature_c": [float("nan")] * 8760}, "out of range"),
        ({"stand_ins": [1, *public.stand_ins[2:], 0]}, "do not stand for a year"),
        ({"stand_ins": [400] * 365}, "out of range"),
        ({"weekdays_from": (2020, 13, 1)}, "no date"),
        ({"catalogue": []}, "no catalogue"),
        ({"catalogue": [("paper", {"devices": {"boiler": 3}})]}, "announcement.yaml"),
    ]:
        with pytest.raises(InputError, match=message):
            load_house(replace(public, **damage), house, "announcement.yaml")
