"""Inputs on which SCIP's simplex method gives up at its first attempt."""

import json
from pathlib import Path

import msgspec
import pytest

from agents.bidding.bidder import Bidder
from agents.building import Building
from agents.model.site import Site
from agents.runtime.memory import Memory
from protocol.lp.basis import BASIC, LOWER, Basis
from protocol.messages import Price
from protocol.rules import Rules


def tightened_bound_eur():
    case = json.loads(Path(__file__).with_name("singular_basis.json").read_text())
    site = Site(msgspec.convert(case["building"], Building), msgspec.convert(case["rules"], Rules))
    request = Price(seq=1, price_eur_kwh=case["price_eur_kwh"], appraise=0, tighten=0)
    return Bidder(site, Memory(None)).price(request).bound_eur


def test_a_starting_basis_that_fails_gives_the_same_bound_as_none(monkeypatch):
    found_eur = tightened_bound_eur()
    states = Basis.states

    def slack_basis(self, matrix):
        self.column_states[:], self.row_states[:] = LOWER, BASIC
        return states(self, matrix)

    monkeypatch.setattr(Basis, "states", slack_basis)
    assert found_eur == pytest.approx(tightened_bound_eur(), rel=1e-3)
