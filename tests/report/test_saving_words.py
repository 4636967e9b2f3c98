"""What a comparison calls its saving, and what it blames for a loss."""

import pytest

from coordinator.output.comparison import burdens, saving_title, what_saves
from coordinator.study.wording import against

ALONE = {"hours_over_limit": 0, "co2_kg": 900, "fuel_kwh": {"pellets": 70, "wood": 5}}
HEATED = {"network": {"sold_kwh": 1}}


def test_a_heat_networks_saving_is_not_called_trading():
    assert (what_saves(HEATED), saving_title(HEATED)) == (
        "Planning together",
        "What planning together is worth",
    )
    unbuilt = {"network": {"contracted_kw": 0}}
    assert (what_saves(unbuilt), saving_title(unbuilt)) == ("Trading electricity", "What sharing is worth")


@pytest.mark.parametrize(
    ("connected", "blamed"),
    [
        ({"cap_kg_a": 1000, "feeders": {"f": {"peak_kw": 2, "limit_kw": 9}}}, []),
        ({"cap_kg_a": 800}, ["the CO2 cap"]),
        ({"feeders": {"f": {"peak_kw": 9, "limit_kw": 9}}}, ["the feeders' limits"]),
        ({"feeders": {"f": {"peak_kw": 2, "limit_kw": 9}}, "reinforced": ["f"]}, ["the feeders' limits"]),
        (
            {"fuel_limit_eur_kwh": {"pellets": 0.1, "wood": 0}, "fuel_kwh": {"pellets": 50, "wood": 5}},
            ["the limit on pellets"],
        ),
        (HEATED, ["any forced connection to the heat network"]),
    ],
)
def test_a_loss_is_blamed_on_what_only_the_connected_plan_keeps(connected, blamed):
    assert burdens(connected, ALONE) == blamed


def test_a_difference_that_rounds_to_nothing_is_neither_more_nor_less():
    assert against(-0.4, "carrying on") == "about as much as carrying on"
    assert against(-1200, "carrying on") == "1,200 EUR a year less than carrying on"
