"""The short way to a plan that a larger fleet takes under a sharing fee, and the price of a yearly limit."""

import numpy as np
import pytest
from support.markets import AT_THE_EXCHANGE, CHEAP_BATTERY, MODULATING, neighbours

from coordinator.market.colgen.stabilisation import clearing_price
from protocol import messages as m


@pytest.mark.parametrize(
    ("asked", "excess", "wanted", "price"),
    [
        ([0.2, 0.8], [100, -200], 0.1, 0.4),  # a third of the way clears it
        ([0.2, 0.8, 0.6], [100, -200, -100], 0.1, 0.4),
        ([0.0, 0.2], [500, 100], 9.0, 0.4),  # four of the secant's steps of 0.05
        ([0.0, 0.2], [100, 100], 0.8, 0.8),  # no response, so the master leads
        ([0.2], [100], 9.0, 0.3),
        ([0.4, 0.2], [-90, -50], 0.05, 0.05),
    ],
)
def test_a_yearly_price_follows_the_secant_where_the_master_would_swing(asked, excess, wanted, price):
    assert clearing_price(np.array(asked), np.array(excess, dtype=float), wanted) == pytest.approx(price)


def test_all_design_in_one_round_and_keep_the_relaxed_plans_peak(tmp_path):
    tariff = AT_THE_EXCHANGE | {"sharing_fee_eur_kwh": 0.08, "peak_eur_kw_a": 100}
    devices = MODULATING | {"battery": CHEAP_BATTERY, "heat_pump": {"min_load": 0.3}}
    each = {k: {"forbidden": ["boiler", "chp", "solar_thermal"]} for k in range(13)}
    street = neighbours(tmp_path, np.linspace(6, 18, 13), 2, tariff=tariff, devices=devices, each=each)
    found = street.solve()
    assert len({request.seq for request in street.requests if isinstance(request, m.Design)}) == 1
    assert found.bound_eur >= 0.995 * found.cost_eur(street.scenario.rules)
    designed = next(k for k, row in enumerate(street.rounds) if row.phase == "design")
    assert street.rounds[designed].master_eur <= 1.005 * street.rounds[designed - 1].master_eur
