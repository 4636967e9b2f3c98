"""One function for each request that asks for a plan. No network here."""

import hashlib
import hmac
from dataclasses import replace
from functools import cached_property

import msgspec
import numpy as np

from agents.bidding import battery_bids, rations, usage
from agents.model.equations import Fixings
from agents.model.plan import BATTERY, CHARGE, DISCHARGE, NOTHING, Plan
from agents.model.site import Site
from agents.pricing import appraisal, configurations, quotes
from agents.pricing.appraisal import Appraisal
from agents.pricing.arbitrage import Arbitrage
from agents.pricing.best_retrofit import BestRetrofit, best_retrofit, best_retrofit_alone
from agents.pricing.configurations import heating_of
from agents.pricing.priced import Anchor, PricedProgram
from agents.pricing.pricer import Pricer
from agents.runtime import memory as stored
from agents.runtime.memory import Memory
from agents.scheduling import exact, flows, response, search
from agents.scheduling.check import is_exact
from protocol import answers, resources
from protocol import messages as m
from protocol.economy import curve as curves
from protocol.economy.curve import Curve
from protocol.errors import ProtocolError
from protocol.rules import HOURS_PER_DAY, Array


def _prices(request: m.Request) -> m.Priced:
    return getattr(request, "prices", {})


class Bidder:
    def __init__(self, site: Site, memory: Memory, notes: Memory | None = None) -> None:
        """`notes` keeps the appraisals, where bidders at other prices share the memory of plans."""
        self.site, self.memory, self._notes = site, memory, notes or memory
        self._pricers: dict[tuple[str, ...], tuple[Site, Pricer]] = {}
        """By the devices that are left out."""
        self._appraisals: dict[int, Appraisal] = {}
        for heating in msgspec.msgpack.decode(self._notes.get("appraised") or b"\x90"):
            effort, surcharge_eur, plan = msgspec.msgpack.decode(self._notes.need(f"appraisal {heating}"))
            self._appraisals[heating] = Appraisal(effort, surcharge_eur, plan and stored.unpack(plan))

    def _left_out(self, request: m.Request) -> tuple[str, ...]:
        pooled, substations = getattr(request, "pooled", False), self.site.building.devices.substations
        if pooled and self.site.rules.fee.any():
            raise ProtocolError("malformed", "under a sharing fee no battery can be left out of a plan")
        unserved = () if resources.HEAT in _prices(request) else substations
        return (*unserved, "battery") if pooled else tuple(unserved)

    def _pricer(self, request: m.Request) -> Pricer:
        """Its site is the one that the request means: under its prices, and without what it leaves out."""
        if (left_out := self._left_out(request)) not in self._pricers:
            site = self.site.without(*left_out) if left_out else self.site
            self._pricers[left_out] = site, Pricer(site)
        (site, pricer), annuities = self._pricers[left_out], usage.annuities(self.site, _prices(request))
        pricer.begin(
            site.priced(annuities) if annuities else site, getattr(request, "near", None) is not None
        )
        return pricer

    def _paying(self, curve: Curve, request: m.Request) -> Curve:
        """With the building's own fee, and the price of the grid's CO2."""
        paying = curve.with_step(0.0, self.site.rules.fee)
        return paying.shifted(usage.grid_co2_eur_kwh(self.site, _prices(request)))

    def _usage(self, request: m.Request, plan: Plan) -> m.Priced:
        return usage.listed(self.site, plan, answers.counts(request, self.site.rules))

    def _at_price(self, request: m.Price | m.Polish | m.Solve) -> Curve:
        return self._paying(curves.flat(np.array(request.price_eur_kwh)), request)

    def _signalled(self, request: m.Design | m.Reschedule, plan: Plan) -> Curve:
        signal, rules = request.signal, self.site.rules
        grid = curves.grid(rules, factor := signal.overload_factor or curves.OVERLOAD_FACTOR)
        if signal.lowest_kw:
            limits_kw = np.array(signal.lowest_kw), np.array(signal.highest_kw)
            grid = grid.limited(*limits_kw, curves.overload_price_eur_kwh(rules, factor))
        peaks_kw = np.array(max(signal.total_kw) if signal.peak_kw is None else signal.peak_kw)
        softened = grid.held_at(rules, peaks_kw).softened(np.array(signal.price_eur_kwh), signal.softness)
        seen = softened.seen_from(np.array(signal.total_kw), self.site.net_kw(plan), signal.movers)
        return self._paying(seen, request)

    def _anchor(self, near: m.Near | None) -> Anchor | None:
        if near is None:
            return None
        penalty = curves.penalty(self.site.rules, battery_bids.scale_kw(self.site), near.slope_eur_kwh)
        return Anchor(self.site.net_kw(self.memory.blend(near.plan)), penalty)

    @cached_property
    def _ticket(self) -> int:
        """From data that only this agent has, so that it is secret and yet the same in every run."""
        return hashlib.sha256(msgspec.json.encode(self.site.building)).digest()[0] % m.TICKETS

    def propose(self, request: m.Request, plan: Plan, configuration: int | None = None) -> m.Proposal:
        site = self.site
        configuration = configurations.of_plan(site, plan) if configuration is None else configuration
        self.memory.remember(request.seq, plan, configuration)
        return m.Proposal(
            seq=request.seq,
            own_cost_eur=site.market_cost_eur(plan),
            net_kw=site.net_kw(plan).tolist(),
            label=float(
                int.from_bytes(hmac.digest(self.memory.seed, b"label %d" % configuration, "sha256")[:3])
            ),
            usage=self._usage(request, plan),
        )

    def survey(self, request: m.Survey) -> m.Bid:
        return battery_bids.bid(request.seq, self.site, self._ticket)

    def adopt(self, request: m.Adopt) -> m.Proposal:
        return self.propose(
            request, battery_bids.adopt(request, self.site, self.memory.blend(request.plan), self._ticket)
        )

    def price(self, request: m.Price) -> m.Proposal:
        pricer, curve = self._pricer(request), self._at_price(request)
        if request.near is not None:
            return self._near(request, pricer, curve)
        table, quote = pricer.configurations, quotes.Quote(pricer, curve)
        ruled_out = np.zeros(table.shape, dtype=bool)
        for seq in request.avoid:
            ruled_out |= table == self.memory.configuration(seq)
        if request.like is not None:
            ruled_out |= table != self.memory.configuration(request.like)
        for pair in request.sides:
            ruled_out |= configurations.against(pricer.site, table, *map(self.memory.configuration, pair))
        effort, allowed = request.appraise, quotes.excluding(ruled_out)
        while True:
            surcharges_eur = np.zeros((len(table), 1))
            for heating in self._appraisals.keys() & pricer.heatings:
                surcharges_eur[pricer.heatings.index(heating)] = self._surcharge_eur(heating, effort)
            found = quote.best(allowed + surcharges_eur)
            if found is None or effort is None or not self._appraise(quote, found[0], request):
                break
        if found is None:
            if not ruled_out.any():
                raise response.unservable(proven=True)
            nothing = self.propose(request, self.site.empty_plan())
            return msgspec.structs.replace(nothing, own_cost_eur=m.NO_OPTION_EUR, bound_eur=m.NO_OPTION_EUR)
        (pricer.favourite, plan), surcharge_eur = found, self._surcharge_eur(found[0], effort)
        earlier = [self.memory.configuration(seq) for seq in request.revalue]
        for each in earlier:
            self._appraise(quote, each, request)
        if request.tighten is not None:
            exact_eur = np.inf if effort is None else pricer.site.cost_eur(plan, curve) + surcharge_eur
            quote.tighten(allowed, exact_eur, request.tighten)
        bound_eur = float(quote.bounds()[~ruled_out].min())
        return msgspec.structs.replace(
            self.propose(request, plan, found[0]),
            bound_eur=bound_eur + (self._battery_eur(request, curve) if request.pooled else 0.0),
            surcharge_eur=surcharge_eur,
            revalued_eur=tuple(self._surcharge_eur(each, 0) for each in earlier),
        )

    def _near(self, request: m.Price, pricer: Pricer, curve: Curve) -> m.Proposal:
        if request.like is None or request.revalue:
            raise ProtocolError("malformed", "near needs like, and goes without revalue")
        configuration = self.memory.configuration(request.like)
        earlier = self.memory.plan(request.like)
        optimum = pricer.solve(configuration, curve, self._anchor(request.near), earlier.sizes)
        proposal = self.propose(request, optimum.plan if optimum else earlier, configuration)
        return msgspec.structs.replace(
            proposal, surcharge_eur=self._surcharge_eur(configuration, request.appraise)
        )

    def _battery_eur(self, request: m.Price, curve: Curve) -> float:
        """The battery's term in the bound, where the plan leaves it out."""
        if not self.site.battery.count:
            return 0.0
        price, owned = curve.prices_eur_kwh[0], self.site.required[BATTERY]
        bonus_eur, most_eur = (0.0, np.inf) if owned else (request.battery_bonus_eur, 0.0)
        value_eur = self._arbitrage.bound_eur(price)
        if value_eur - bonus_eur < most_eur:  # it may pay, so its exact value matters
            value_eur = self._arbitrage.solve(price).value_eur
        return min(value_eur - bonus_eur, most_eur)

    @cached_property
    def _arbitrage(self) -> Arbitrage:
        return Arbitrage(self.site)

    def _surcharge_eur(self, configuration: int, effort: int | None) -> float:
        known = self._appraisals.get(heating_of(configuration))
        return known.surcharge_eur if known and effort is not None and known.effort >= effort else 0.0

    def _appraise(self, quote: quotes.Quote, configuration: int, request: m.Price) -> bool:
        """Whether there was anything to do. At effort 0 a small loss matters only to a tighter bound."""
        known, effort = self._appraisals.get(heating := heating_of(configuration)), request.appraise or 0
        if known is not None and known.effort >= effort:
            return False
        if effort == 0 and request.tighten is None and appraisal.is_negligible(quote, configuration):
            return False
        new = self._appraisals[heating] = appraisal.appraise(quote, configuration, effort)
        kept = (new.effort, new.surcharge_eur, new.plan and stored.pack(new.plan))
        self._notes.put(f"appraisal {heating}", msgspec.msgpack.encode(kept))
        self._notes.put("appraised", msgspec.msgpack.encode(list(self._appraisals)))
        return True

    def probe(self, request: m.Probe) -> m.Proposal:
        """With nothing to pay for them, all devices together can do whatever any configuration can."""
        site = self.site.without(*self._left_out(request)).costless()
        site = site.priced(usage.annuities(site, request.prices))
        price: Array = np.array(request.price_eur_kwh) + usage.grid_co2_eur_kwh(site, request.prices)
        curve, found = curves.flat(price), []
        for each in site.envelopes or [site]:
            if (optimum := PricedProgram(each, Fixings.relaxed(each), curve).solve(each, curve)) is not None:
                found.append(
                    (optimum.value_eur + site.rules.payment_eur(price, each.electricity_kw), optimum.plan)
                )
        if not found:
            raise response.unservable(proven=True)
        bound_eur, plan = min(found, key=lambda pair: pair[0])
        net_kw, used = site.net_kw(plan).tolist(), self._usage(request, plan)
        return m.Proposal(seq=request.seq, own_cost_eur=0.0, net_kw=net_kw, bound_eur=bound_eur, usage=used)

    def _rationed(self, request: m.Design) -> Plan | None:
        start, counts = self.memory.blend(request.plan), {name: len(r) for name, r in request.room.items()}
        used = usage.amounts(self.site, start, counts)
        shares = {
            name: rations.Ration(
                used[name] + np.array(room) / request.signal.movers, np.abs(request.prices[name])
            )
            for name, room in request.room.items()
        }
        others = {name: prices for name, prices in request.prices.items() if name not in request.room}
        free = msgspec.structs.replace(request, prices=others)
        site, curve = self._pricer(free).site, self._signalled(free, start)
        return rations.design(site, start, curve, shares, request.rethink)

    def design(self, request: m.Design) -> m.Proposal:
        if request.room and (rationed := self._rationed(request)) is not None:
            return self.propose(request, rationed)
        pricer, start = self._pricer(request), self.memory.blend(request.plan)
        site, curve, plan = pricer.site, self._signalled(request, start), None
        if site.envelopes:
            priced = m.Price(
                seq=request.seq, price_eur_kwh=request.signal.price_eur_kwh, prices=request.prices
            )
            self.memory.put("the design's prices", msgspec.msgpack.encode(priced))
        tuning = is_exact(site, start)
        if not (request.rethink or tuning):
            known = self._appraisals.get(heating_of(configurations.of_plan(site, start)))
            plan = exact.realise(site, start, curve, request.effort, known.plan if known else None)
        if request.rethink or not (plan or tuning):
            plan, _ = response.best_response(pricer, curve, min(request.effort, 1), exact.WORTHWHILE)
        if tuning:
            tuned = search.resized(
                site, exact.retune(site, start, curve, request.effort), curve, request.effort
            )
            plan = min(plan or tuned, tuned, key=lambda each: site.cost_eur(each, curve))
        assert plan is not None
        return self.propose(request, plan)

    def reschedule(self, request: m.Reschedule) -> m.Change:
        site, start = self.site, self.memory.blend(request.plan)
        plan = exact.reschedule(
            self._pricer(request).site, start, self._signalled(request, start), request.effort
        )
        self.memory.remember(request.seq, plan, configurations.of_plan(site, plan))
        new_eur, old_eur = (site.fuel_eur(each) + site.fee_eur(each) for each in (plan, start))
        new, old = (usage.amounts(site, each, answers.counts(request, site.rules)) for each in (plan, start))
        return m.Change(
            seq=request.seq,
            daily_cost_eur=(new_eur - old_eur).tolist(),
            net_kw=(site.net_kw(plan) - site.net_kw(start)).tolist(),
            usage={name: (new[name] - old[name]).tolist() for name in new},
        )

    def polish(self, request: m.Polish) -> m.Proposal:
        """Every answer for one plan lies in one convex set of exact plans, so any mean of them is exact."""
        pricer, start = self._pricer(request), self.memory.blend(request.plan)
        name = f"directions {hashlib.sha256(msgspec.json.encode(request.plan)).hexdigest()}"
        if (directions := self.memory.get(name)) is None:
            by_day = np.reshape(request.price_eur_kwh, (-1, HOURS_PER_DAY))
            cheap = (by_day < by_day.mean(axis=1, keepdims=True)).ravel()
            idle = start.flows[CHARGE] + start.flows[DISCHARGE] < NOTHING
            self.memory.put(
                name, directions := np.where(idle, cheap, start.flows[CHARGE] > NOTHING).tobytes()
            )
        fixings = flows.resizable(
            pricer.site.of(start), start.sizes, start.running, np.frombuffer(directions, bool)
        )
        # A device of size 0 would save its fixed cost, which a mean with other answers would pay in full.
        fixings = replace(fixings, smallest=np.maximum(fixings.smallest, np.minimum(start.sizes, 1e-3)))
        if request.sizes_held:
            name, fixings = f"{name}, held", replace(fixings, smallest=start.sizes, largest=start.sizes)
        optimum = pricer.envelopes[start.envelope].solve_fixed(
            name, fixings, self._at_price(request), self._anchor(request.near), start.sizes
        )
        return self.propose(request, optimum.plan if optimum else start)

    def solve(self, request: m.Solve) -> m.Proposal:
        pricer, curve = self._pricer(request), self._at_price(request)
        plan, bound_eur = response.literal_response(pricer, curve, request.gap, request.seconds)
        return msgspec.structs.replace(self.propose(request, plan), bound_eur=bound_eur)

    def alone(self, request: m.Alone) -> tuple[Plan, float]:
        pricer, curve = self._pricer(request), curves.meter(self.site.rules)
        if request.literal:
            return response.literal_response(pricer, curve, request.gap, request.seconds)
        return response.best_response(pricer, curve, request.effort, request.gap / 5, request.gap / 2)

    def best_retrofit(self, plan: Plan, connected: bool) -> BestRetrofit | None:
        """At the local prices of its last design, or else behind a meter of its own."""
        if plan.envelope or not self.site.envelopes:
            return None
        if not connected or (kept := self.memory.get("the design's prices")) is None:
            return best_retrofit_alone(self.site)
        request = msgspec.msgpack.decode(kept, type=m.Price)
        return best_retrofit(self._pricer(request), self._at_price(request))
