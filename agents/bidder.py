"""One function for each request that asks for a plan. No network here."""

import hmac

import msgspec
import numpy as np

from agents import memory as stored
from agents.memory import Memory
from agents.plan import CHARGE, DISCHARGE, NOTHING, Plan
from agents.pricing import appraisal, options
from agents.pricing.appraisal import Appraisal, heating_of
from agents.pricing.priced import PricedProgram
from agents.pricing.pricer import Pricer, Quote, excluding
from agents.scheduling import exact, flows, response, search
from agents.scheduling.check import is_exact
from agents.site import Site
from protocol import curve as curves
from protocol import messages as m
from protocol.rules import HOURS_PER_DAY


class Bidder:
    def __init__(self, site: Site, memory: Memory) -> None:
        self.site, self.memory = site, memory
        self.pricer = Pricer(site)
        self._appraisals: dict[int, Appraisal] = {}
        for option in self.pricer.heating:
            if (kept := memory.get(f"appraisal {option}")) is not None:
                effort, surcharge_eur, plan = msgspec.msgpack.decode(kept)
                self._appraisals[option] = Appraisal(effort, surcharge_eur, plan and stored.unpack(plan))
        self._polishing: tuple[m.Blend, PricedProgram] | None = None

    def propose(self, seq: int, plan: Plan, option: int | None = None, **figures: float) -> m.Proposal:
        option = options.of_plan(self.site, plan) if option is None else option
        self.memory.remember(seq, plan, option)
        label = int.from_bytes(hmac.digest(self.memory.seed, b"label %d" % option, "sha256")[:3])
        return m.Proposal(
            seq=seq,
            own_cost_eur=self.site.own_cost_eur(plan),
            net_kw=self.site.net_kw(plan).tolist(),
            label=float(label),
            bound_eur=figures.get("bound_eur", 0.0),
            surcharge_eur=figures.get("surcharge_eur", 0.0),
        )

    def price(self, request: m.Price) -> m.Proposal:
        table, quote = self.pricer.options, self.pricer.quote(np.array(request.price_eur_kwh))
        ruled_out = np.isin(table, [self.memory.option(seq) for seq in request.avoid])
        if request.like is not None:
            ruled_out |= table != self.memory.option(request.like)
        effort = request.appraise
        while True:
            surcharges = np.array([[self._surcharge_eur(option, effort)] for option in self.pricer.heating])
            found = quote.best(excluding(ruled_out) + surcharges.reshape(-1, 1))
            if found is None or effort is None or not self._appraise(quote, found[0], effort):
                break
        if found is None:
            if not ruled_out.any():
                raise response.unservable(proven=True)
            net_kw = self.site.electricity_kw.tolist()
            return m.Proposal(
                seq=request.seq, own_cost_eur=m.NO_OPTION_EUR, net_kw=net_kw, bound_eur=m.NO_OPTION_EUR
            )
        option, plan = found
        earlier = [self.memory.option(seq) for seq in request.revalue]
        for each in earlier:
            self._appraise(quote, each, effort or 0)
        if request.tighten is not None:
            exact_eur = self.site.cost_eur(plan, curves.flat(quote.price_eur_kwh)) + self._surcharge_eur(
                option, effort
            )
            quote.tighten(excluding(ruled_out), np.inf if effort is None else exact_eur, request.tighten)
        bound_eur = float(quote.bounds()[~ruled_out].min())
        surcharge_eur = self._surcharge_eur(option, effort)
        proposal = self.propose(request.seq, plan, option, bound_eur=bound_eur, surcharge_eur=surcharge_eur)
        return msgspec.structs.replace(
            proposal, revalued_eur=tuple(self._surcharge_eur(o, 0) for o in earlier)
        )

    def _surcharge_eur(self, option: int, effort: int | None) -> float:
        known = self._appraisals.get(heating_of(option))
        return known.surcharge_eur if known and effort is not None and known.effort >= effort else 0.0

    def _appraise(self, quote: Quote, option: int, effort: int) -> bool:
        """Whether there was anything to do."""
        known = self._appraisals.get(heating_of(option))
        if known is not None and known.effort >= effort:
            return False
        new = self._appraisals[heating_of(option)] = appraisal.appraise(self.site, quote, option, effort)
        kept = (new.effort, new.surcharge_eur, new.plan and stored.pack(new.plan))
        self.memory.put(f"appraisal {heating_of(option)}", msgspec.msgpack.encode(kept))
        return True

    def _curve(self, signal: m.Signal, plan: Plan) -> curves.Curve:
        softened = curves.grid(self.site.rules).softened(np.array(signal.price_eur_kwh), signal.softness)
        return softened.seen_from(np.array(signal.total_kw), self.site.net_kw(plan), signal.movers)

    def design(self, request: m.Design) -> m.Proposal:
        site, start = self.site, self.memory.blend(request.plan)
        curve, plan = self._curve(request.signal, start), None
        if not request.rethink:
            known = self._appraisals.get(heating_of(options.of_plan(site, start)))
            plan = exact.realise(site, start, curve, request.effort, known.plan if known else None)
        if plan is None:
            plan, _ = response.best_response(self.pricer, curve, request.effort, exact.WORTHWHILE)
        if is_exact(site, start):
            tuned = exact.retune(site, start, curve, request.effort)
            tuned = search.resized(site, tuned, curve, request.effort)
            plan = min(plan, tuned, key=lambda each: site.cost_eur(each, curve))
        return self.propose(request.seq, plan)

    def reschedule(self, request: m.Reschedule) -> m.Change:
        site, start = self.site, self.memory.blend(request.plan)
        plan = exact.reschedule(site, start, self._curve(request.signal, start), request.effort)
        self.memory.remember(request.seq, plan, options.of_plan(site, plan))
        return m.Change(
            seq=request.seq,
            daily_cost_eur=(site.fuel_eur(plan) - site.fuel_eur(start)).tolist(),
            net_kw=(site.net_kw(plan) - site.net_kw(start)).tolist(),
        )

    def polish(self, request: m.Polish) -> m.Proposal:
        """Every answer for one plan lies in one convex set of exact plans, so any mean of them is exact."""
        price, start = np.array(request.price_eur_kwh), self.memory.blend(request.plan)
        if self._polishing is None or self._polishing[0] != request.plan:
            by_day = price.reshape(-1, HOURS_PER_DAY)
            cheap = (by_day < by_day.mean(axis=1, keepdims=True)).ravel()
            idle = start.flows[CHARGE] + start.flows[DISCHARGE] < NOTHING
            key = f"directions {hmac.digest(b'', msgspec.json.encode(request.plan), 'sha256').hex()}"
            directions = (
                self.memory.get(key) or np.where(idle, cheap, start.flows[CHARGE] > NOTHING).tobytes()
            )
            self.memory.put(key, directions)
            freedom = flows.resizable(self.site, start.sizes, start.running, np.frombuffer(directions, bool))
            self._polishing = request.plan, PricedProgram(self.site, freedom)
        optimum = self._polishing[1].solve(price)
        return self.propose(request.seq, optimum.plan if optimum else start)

    def solve(self, request: m.Solve) -> m.Proposal:
        curve = curves.flat(np.array(request.price_eur_kwh))
        plan, bound_eur = response.literal_response(self.pricer, curve, request.gap, request.seconds)
        return self.propose(request.seq, plan, bound_eur=bound_eur)

    def alone(self, request: m.Alone) -> tuple[Plan, float]:
        curve = curves.meter(self.site.rules)
        if request.literal:
            return response.literal_response(self.pricer, curve, request.gap, request.seconds)
        return response.best_response(self.pricer, curve, request.effort, request.gap / 5, request.gap / 2)
