"""What all futures of a scenario settle together: their weights, and their days."""

import numpy as np
import pytest
from scenario_files import day_scenario, refusal, write_table, year_scenario

from scenarios import load


def test_a_weight_is_stated_for_every_future_or_for_none(tmp_path):
    path = day_scenario(tmp_path, futures={"a": {"weight": 0.3}, "b": {}})
    assert "futures.b has no weight" in refusal(path)
    assert [each.weight for each in load(path, {"futures": {"b": None}}).rules.futures] == [1]
    alike = load(day_scenario(tmp_path, futures={"a": {}, "b": {}}))
    assert [each.weight for each in alike.rules.futures] == [0.5, 0.5]


@pytest.mark.parametrize("peak", [{}, {"peak_eur_kw_a": 150}])
def test_one_future_plans_on_the_days_of_the_plain_scenario_with_its_tariff(tmp_path, peak):
    """With a peak charge the days are chosen in another way, which adds the extreme ones."""
    daily_eur_kwh = np.random.default_rng(0).uniform(0.2, 0.9, 365).round(2)
    write_table(tmp_path / "spot.csv", "EUR/kWh", daily_eur_kwh.repeat(24))
    path, prices = year_scenario(tmp_path, typical_days=3), {"tariff": {"import_eur_kwh": "spot.csv"} | peak}
    plain, single = load(path, prices).days, load(path, {"futures": {"a": prices}}).days
    assert (single.names, single.weights.tolist()) == (plain.names, plain.weights.tolist())
