"""A roof that faces east or west must not pass for a household that is busy at one end of the day."""

import numpy as np
import pytest

from coordinator.study.leak import sun
from coordinator.study.leak.household import portray
from coordinator.study.leak.reading import Bids

HOURS = np.arange(24)
BRIGHTNESS = np.array([0.2, 1.0, 0.5, 0.8])[:, None]
SOUTH = (BRIGHTNESS * np.cos((HOURS - 12) * np.pi / 14).clip(0) * (abs(HOURS - 12) < 7)).ravel()
HOUSEHOLD_KW = np.tile(0.2 + 0.6 * (abs(HOURS - 19) < 3), len(BRIGHTNESS))


def error_kw(roof, follow_the_roof):
    net_kw = np.array([HOUSEHOLD_KW - 6 * roof])
    bids = Bids(net_kw, np.full_like(net_kw, np.nan))
    shape = sun.on_roof(bids, SOUTH) if follow_the_roof else SOUTH
    return np.abs(portray(bids, shape).electricity_kw - HOUSEHOLD_KW).max()


@pytest.mark.parametrize("leaning", [-0.14, 0.14], ids=["east", "west"])
def test_the_household_is_found_under_a_turned_roof(leaning):
    roof = SOUTH * np.tile(1 + leaning * (HOURS - 12), len(BRIGHTNESS)).clip(0)
    assert error_kw(roof, follow_the_roof=True) < 0.01
    assert error_kw(roof, follow_the_roof=False) > 1


@pytest.mark.parametrize("roof", [SOUTH, 0 * SOUTH], ids=["south", "no PV"])
def test_other_roofs_keep_the_usual_shape(roof):
    net_kw = np.array([HOUSEHOLD_KW - 6 * roof])
    assert sun.on_roof(Bids(net_kw, np.full_like(net_kw, np.nan)), SOUTH) is SOUTH
