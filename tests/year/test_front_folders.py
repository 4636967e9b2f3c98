"""A front's folders: each point is a whole result, with the plans, rounds and bounds of its own cap."""

import pandas as pd
import pytest
from support.fleets import write_scenario

from coordinator import api


def test_each_point_has_its_own_buildings_and_rounds(tmp_path):
    found = api.front(write_scenario(tmp_path, (9, 14), days=1), tmp_path / "out", points=3, gap=0.05)
    table = pd.read_csv(found.folder / "front.csv")
    assert found.summary["front"] == ["points/1", "points/2", "points/3"]
    assert table["annual_cost_eur"].is_monotonic_increasing
    assert table["co2_kg"].iloc[-1] < table["co2_kg"].iloc[0]
    assert (table["co2_kg"] <= table["cap_kg_a"] + 1e-3).all()
    for point in found.points:
        assert point.designs["gas_kwh"].sum() == pytest.approx(point.summary["gas_kwh"], abs=0.01)
        assert point.convergence["lower_bound_eur"].max() <= point.summary["annual_cost_eur"]
        assert list(point.convergence["phase"]).count("final") == 1


@pytest.mark.parametrize("given", [{"points": 1}, {"points": 2.5}, {"unconnected": True}])
def test_what_is_no_front_is_refused(tmp_path, given):
    with pytest.raises(api.InputError, match="front"):
        api.front(write_scenario(tmp_path), tmp_path / "out", **given)
