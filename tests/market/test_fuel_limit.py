"""A yearly limit on a fuel, with real agents."""

import pandas as pd
import pytest
from pytest import approx
from support.fleets import kiezgrid, summary, write_scenario
from support.markets import MODULATING, Neighbours

from protocol.errors import InputError

STOVE = {"kind": "boiler", "fuel": "pellets", "min_load": 0}


def street(folder, limit_kwh, forbidden=("chp", "heat_pump", "heater", "solar_thermal", "battery", "pv")):
    """Pellets cost less than half of what gas does, so without the limit they would give all the heat."""
    fuels = {"pellets": {"price_eur_kwh": 0.03, "co2_kg_kwh": 0.02, "limit_kwh_a": limit_kwh}}
    each = {k: {"forbidden": list(forbidden)} for k in range(3)}
    return write_scenario(folder, days=1, each=each, fuels=fuels, devices=MODULATING | {"stove": STOVE})


@pytest.mark.parametrize("privacy", ["open", "secure"])
def test_the_limit_is_kept_and_its_price_is_what_the_next_fuel_costs_more(tmp_path, privacy):
    path = street(tmp_path, 60_000)
    done = kiezgrid(path, "--out", out := tmp_path / "out", "--privacy", privacy)
    found = summary(out)
    assert found["fuel_kwh"]["pellets"] == approx(60_000, abs=0.02) and found["fuel_kwh"]["gas"] > 0
    best_eur, _ = Neighbours(path).compact()
    assert found["lower_bound_eur"] <= best_eur and found["annual_cost_eur"] <= 1.02 * best_eur
    assert ("cannot branch" in " ".join((done.stdout + done.stderr).split())) == (privacy == "secure")
    trace = pd.read_csv(out / "resource_prices.csv").query("resource == 'fuel:pellets'")
    assert trace["price_eur"].iloc[-1] == approx((0.0693 - 0.03) * 0.1295 * 9.1647, rel=0.15)


@pytest.mark.parametrize("method", ["market", "compact"])
def test_a_limit_that_cannot_be_kept_is_refused_with_the_least_that_is_burnt(tmp_path, method):
    path = street(tmp_path, 1000, forbidden=("boiler", "chp", "heat_pump", "heater", "solar_thermal"))
    error = " ".join(kiezgrid(path, "--out", tmp_path / "out", "--method", method, status=2).stderr.split())
    assert "limit of 1,000 kWh/a on pellets" in error and "fuels.pellets.limit_kwh_a" in error
    demand_kwh = sum(365 * site.heat_kw.sum() for site in Neighbours(path).sites)
    least_kwh = float(error.split("at least ")[1].split(". ")[0].replace(",", ""))
    assert least_kwh == approx(demand_kwh / 0.95, rel=1e-4)


@pytest.mark.parametrize(
    ("without", "rule", "key"),
    [
        (["heater"], {"emissions": {"cap_kg_a": 6000}}, "emissions.cap_kg_a"),
        (["boiler"], {"transformer": {"import_limit_kw": 2}}, "transformer.import_limit_kw"),
    ],
)
def test_limits_that_fail_only_together_are_all_named(tmp_path, without, rule, key):
    """Pellets alone would keep the other limit, and gas or a heater that on pellets."""
    each = {0: {"forbidden": [*without, "chp", "heat_pump", "solar_thermal", "battery", "pv"]}}
    fuels = {"pellets": {"price_eur_kwh": 0.08, "co2_kg_kwh": 0.02, "limit_kwh_a": 3000}}
    path = write_scenario(
        tmp_path, (14,), 1, each=each, fuels=fuels, devices=MODULATING | {"stove": STOVE}, **rule
    )
    with pytest.raises(InputError, match=rf"{key}.* and .*fuels\.pellets\.limit_kwh_a\) together"):
        Neighbours(path).solve()
