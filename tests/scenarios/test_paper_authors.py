"""The catalogue `paper-authors`: its values, its daily shapes, and days chosen by the loads."""

import numpy as np
import pytest
import yaml

from protocol.errors import InputError
from scenarios import load
from scenarios.demand.daily_shapes import with_daily_shape
from scenarios.loading.bundled import locate
from scenarios.loading.public import publish

VAT = 1.19


def percent_by_hour(power_kw):
    return 100 * np.reshape(power_kw, (-1, 24)).sum(axis=0) / np.sum(power_kw)


def test_its_costs_are_the_papers_with_vat_and_an_inverter():
    theirs, printed = (
        load("3-small", {"catalogue": name}).buildings[0] for name in ("paper-authors", "paper")
    )
    upkeep = printed.devices.pv.maintenance * printed.economics.price_factor_general
    shorter_life = (1 - 0.2046 + upkeep) / (1 - 0.3070 + upkeep)
    for name in printed.devices.names:
        inverter = shorter_life * np.array([676.32, 106.03 * 0.126]) if name == "pv" else 0
        net, gross = (
            [b.devices[name].fixed_cost_eur, b.devices[name].unit_cost_eur] for b in (printed, theirs)
        )
        assert gross == pytest.approx(VAT * (np.array(net) + inverter), rel=1e-3), name
        assert theirs.devices[name].residual_value == printed.devices[name].residual_value
    pump = theirs.devices.heat_pump
    assert pump.cop == pytest.approx(3.671 * 33 / (35 - np.array(pump.cop_temperatures_c)), rel=1e-3)


def test_generated_demand_takes_its_daily_shapes():
    scenario = load("3-small")
    shapes = scenario.inputs.setting.catalogue.daily_shapes
    for year in scenario.years():
        assert percent_by_hour(year.heat_kw) == pytest.approx(shapes.heat, abs=0.05)
        assert percent_by_hour(year.electricity_kw) == pytest.approx(shapes.electricity, abs=0.05)


def test_measured_demand_keeps_its_own_shape(tmp_path):
    (tmp_path / "meter.csv").write_text("electricity_kw,heat_kw\n" + "0.5,2\n" * 8760)
    house = {"id": "a", "design_heat_load_kw": 9, "roof_area_m2": 40, "profile": str(tmp_path / "meter.csv")}
    (building,) = load("3-small", {"buildings": [house]}).buildings
    assert (set(building.electricity_kw), set(building.heat_kw)) == ({0.5}, {2})


@pytest.mark.parametrize("seed", range(20))
def test_shaping_keeps_the_sum_and_lifts_no_hour_above_the_limit(seed):
    random = np.random.default_rng(seed)
    power_kw, shares = random.random(24 * 50) ** 3, random.uniform(0.7, 1.3, 24)
    shaped_kw = with_daily_shape(power_kw, shares.tolist(), most_kw=0.9)
    assert shaped_kw.sum() == pytest.approx(power_kw.sum())
    assert percent_by_hour(shaped_kw) == pytest.approx(percent_by_hour(shares), rel=0.01)
    assert (shaped_kw <= 1.001 * np.maximum(power_kw, 0.9)).all()


def test_the_sum_stays_where_the_limit_leaves_no_room():
    assert with_daily_shape(np.ones(48), [9] + [1] * 23, most_kw=1).sum() == pytest.approx(48)


def test_a_shape_needs_24_hours(tmp_path):
    (tmp_path / "ours.yaml").write_text("daily_shapes: {heat: [1, 2, 3]}\n")
    with pytest.raises(InputError, match=r"ours\.yaml.*daily_shapes\.heat.*24"):
        load("3-small", {"catalogue": str(tmp_path / "ours.yaml")})


def test_days_by_load_see_a_season_that_the_weather_does_not_show(tmp_path):
    """A meter that runs in every seventh week only. Days by weather alone mix those weeks with the others."""
    busy = np.arange(365) // 7 % 7 == 0
    np.savetxt(tmp_path / "meter.csv", np.repeat(1 + 20 * busy, 24), header="electricity_kw", comments="")
    house = {
        "id": "a",
        "design_heat_load_kw": 9,
        "roof_area_m2": 40,
        "electricity": str(tmp_path / "meter.csv"),
    }
    by_load, by_weather = (
        (busy[load("3-small", {"buildings": [house], "days_by_load": key}).days.stand_ins] != busy).sum()
        for key in (None, False)
    )
    assert by_load < by_weather / 2


def test_an_announcement_keeps_to_public_series():
    public, warnings = publish("3-small")
    assert ["daily_shapes are not announced" in warning for warning in warnings] == [True]
    # Households of f626593 would refuse any other key.
    assert public.catalogue[-1][1].keys() == {"title", "tariff", "devices", "sources"}
    assert public.stand_ins == load("3-small", {"days_by_load": False}).days.stand_ins.tolist()
    assert public.stand_ins != load("3-small").days.stand_ins.tolist()


@pytest.mark.parametrize(
    ("name", "totals"),
    [
        ("3-small", (15, 27_300, 14_400, 3, 8)),
        ("3-large", (115, 195_800, 47_500, 14, 49)),
        ("10-small", (124, 173_500, 36_600, 10, 25)),
        ("10-large", (330, 576_200, 161_600, 56, 161)),
        ("136", (1929, 3_104_000, 886_000, 261, 749)),
    ],
)
def test_the_shipped_scenarios_have_the_authors_totals(name, totals):
    buildings = yaml.safe_load(locate(name).read_text(encoding="utf-8"))["buildings"]
    keys = ("design_heat_load_kw", "annual_heat_kwh", "annual_electricity_kwh", "apartments", "residents")
    assert tuple(sum(building[key] for building in buildings) for key in keys) == totals
