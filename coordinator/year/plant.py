"""The heat network's plant through the year. It runs as a building that needs what is sold and lost."""

import numpy as np
from msgspec.structs import replace

from agents.building import Building
from agents.model.site import Site
from agents.runtime.memory import Memory
from agents.year.replayer import Design, Replayer
from coordinator.year.figures import felt
from coordinator.year.fixed import FixedNetwork
from protocol import messages as m
from protocol import resources
from protocol.economy.days import Indices
from protocol.errors import InputError
from protocol.rules import Array, Rules


class Plant:
    def __init__(self, building: Building, feeder: str | None, year: Rules, network: FixedNetwork) -> None:
        self._site = site = Site(building, year)
        if unknown := [name for name, size in network.sizes.items() if size and name not in site.names]:
            raise InputError(
                f"The plan's plant has the device {unknown[0]}, which the scenario no longer has. "
                "Run it again, or name the original with --scenario."
            )
        sizes = np.array([network.sizes.get(name, 0.0) for name in site.names]).round(7)
        self._replayer = Replayer(site, Design(sizes, 0.0), Memory(None))
        self._loss_kw, self._bought = round(network.loss_kw, 6), np.flatnonzero(sizes[site.heat])
        self._most_kw = sizes[self._bought, None] * site.output[self._bought]
        self._heat_eur_kwh = np.zeros_like(self._most_kw)
        self.zone = resources.electricity(feeder)
        self.sold_kw = np.zeros(year.hours)
        self.short_kw = np.zeros(year.hours)
        """What its generators would have to give beyond their all, with tank and collector as they are."""

    def sell(self, hours: Indices, more_kw: Array) -> None:
        self.sold_kw[hours] += more_kw
        self.short_kw[hours] += more_kw

    def replay(self, request: m.Replay) -> m.Shift:
        """Of the whole year, since on fewer days a building may keep its earlier operation."""
        site, bought = self._site, self._bought
        site.heat_kw = self.sold_kw + self._loss_kw
        before = self._replayer.operation(site) if request.days else None
        shift, operation = self._replayer.replay(request), self._replayer.operation(site)
        idle_kw = (self._most_kw - operation.plan.flows[bought]).sum(axis=0)
        self.short_kw[:] = operation.unmet_heat_kw - idle_kw
        self._heat_eur_kwh = self._replayer.heat_eur_kwh(request, before)[bought]
        return shift

    def supply(self, hours: Indices, short_kw: Array, contracted_kw: float) -> m.Supply:
        """Its merit order. The generators run out as if it were `short_kw` short."""
        order = np.argsort(self._heat_eur_kwh[:, hours].round(5), axis=0, kind="stable")
        reach_kw = np.take_along_axis(self._most_kw[:, hours], order, axis=0).cumsum(axis=0)
        steps_kw = np.minimum(reach_kw - reach_kw[-1] - self.short_kw[hours], -short_kw[hours])
        prices = np.take_along_axis(self._heat_eur_kwh[:, hours], order, axis=0)
        return m.Supply(
            steps_kw=steps_kw.round(4).tolist(),
            prices_eur_kwh=prices.round(5).tolist(),
            contracted_kw=round(contracted_kw, 3),
        )

    def review(self, request: m.Review) -> m.Balance:
        """What is sold follows rounded steps, so a plant that runs flat out may seem a trifle short."""
        balance = self._replayer.review(request)
        return replace(balance, unmet_heat_kw=felt(np.array(balance.unmet_heat_kw)).tolist())
