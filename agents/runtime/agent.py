"""One building in one run: a message in, a message out. The connection is someone else's job."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

import msgspec
import numpy as np

from agents import futures
from agents.bidding import usage
from agents.bidding.bidder import Bidder
from agents.building import Building
from agents.enrolment.building_file import Enrolment
from agents.model.plan import Plan
from agents.model.site import Site
from agents.output import folder, results
from agents.output.billing import Bill
from agents.output.sheet.words import LANGUAGES
from agents.runtime import heap
from agents.runtime import memory as stored
from agents.runtime.guard import Guard
from agents.runtime.memory import Memory
from agents.scheduling.check import is_exact
from agents.year import days as year_days
from agents.year import file as year_file
from agents.year.replayer import Design, Replayer
from protocol import answers, wire
from protocol import messages as m
from protocol.economy import curve as curves
from protocol.errors import ProtocolError
from protocol.names import FORESIGHT, folder_name
from protocol.rules import Rules
from protocol.security import secure


@dataclass(frozen=True)
class Folders:
    out: Path
    alone_out: Path
    """Where the stand-alone plan goes."""
    memory: Path
    durable: bool = False
    """Whether the memory must outlast a power cut, and not only the end of a process."""

    def of(self, side: m.Side) -> Path | None:
        """An agent with one folder writes two sides only. Its bill has the cost of carrying on."""
        if side in ("carrying-on", "no-network"):
            return None if self.alone_out == self.out else self.alone_out.parent / side
        return self.out if side == "connected" else self.alone_out


class Agent:
    def __init__(self, enrolment: Enrolment, welcome: m.Welcome, folders: Folders, frame: str = "") -> None:
        """`frame` is the welcome as it arrived, here and in `respond` by default as we would write it."""
        building, group, rules = enrolment.building, enrolment.group, welcome.rules
        if (group is None) != (welcome.privacy == "open"):
            raise ProtocolError(
                "privacy", f"this building's file was not made for {welcome.privacy} mode. Split again"
            )
        series = (building.electricity_kw, building.heat_kw, building.temperature_c, building.irradiance_w_m2)
        if any(len(values) != rules.hours for values in series):
            raise ProtocolError(
                "wrong-length", f"each of the building's series needs the market's {rules.hours} hours"
            )
        self.welcome, self._position, self._folders = welcome, enrolment.position, folders
        folders.memory.mkdir(parents=True, exist_ok=True, mode=0o700)
        self._memory_file = folders.memory / f"memory-{welcome.run}-{enrolment.position}.sqlite"
        self.run_digest = run = secure.digest(frame or wire.encode(welcome))
        owner = hashlib.sha256(msgspec.json.encode(building)).digest()
        self._store = Memory(self._memory_file, run + owner, durable=folders.durable and group is not None)
        self._days_seq, self._fuel_prices = 0, futures.prices_in(building, rules)
        self._year_site: tuple[tuple[m.Side, int, int | None], Site] | None = None
        self._awaits_days = year_file.beside(folders.memory).exists()
        if (redraw := self._store.get("days")) is None:
            self._begin(building, rules, self._store)
        else:
            self._redraw(msgspec.msgpack.decode(redraw, type=m.Redraw))
        self.masker: secure.Masker | None = None
        self._guard: Guard | None = None
        if group is not None:
            self.masker = secure.Masker(building.id, group.signing_key, group.roster, run, self._store.seed)
            notes = folders.memory / f"guard-{enrolment.position}.sqlite"
            self._guard = Guard(notes, owner, welcome.run, folders.durable)

    def _begin(self, building: Building, rules: Rules, memory: Memory) -> None:
        self._whole_site, self._whole_memory = Site(building, rules), memory
        self._turn_to(None)

    def _turn_to(self, future: int | None) -> None:
        """The plans for single futures share a memory, so that one can be run in another."""
        site, memory, notes = self._whole_site, self._whole_memory, None
        if future is not None:
            site, memory = futures.site_in(site, future), memory.within("foresight: ")
            notes = memory.within(f"{future}: ")
        self._site, self._memory, self._future = site, memory, future
        self._bidder = Bidder(site, memory, notes)

    def _redraw(self, request: m.Redraw) -> None:
        building = year_days.on_days(year_file.read(self._folders.memory)[0], request)
        building = futures.joined(building, self._fuel_prices)
        self._begin(building, request.rules, self._store.within(f"after {request.seq}: "))
        self._awaits_days, self._days_seq = False, request.seq

    def close(self, forget: bool, finished: bool = False) -> None:
        """The guard's notes outlast every run that has not `finished`."""
        self._store.close()
        if self._guard is not None:
            self._guard.close(forget=finished)
        if forget:
            stored.erase(self._memory_file)

    def respond(self, request: m.Request, frame: str = "") -> str:
        """A repeat of the last request gets the very same bytes again; any older one is refused."""
        memory, digest = self._store, secure.digest(frame or wire.encode(request))
        if (last := memory.get("last")) is not None:
            last_seq, last_digest, text = msgspec.msgpack.decode(last, type=tuple[int, bytes, str])
            if digest == last_digest:
                return text
            if request.seq <= last_seq:
                raise ProtocolError(
                    "replayed", f"request {request.seq} came after request {last_seq} was answered"
                )
        try:
            if self._awaits_days and not isinstance(request, m.Redraw):
                raise ProtocolError("forgotten", "this agent has no record of the market's days")
            wire.check_future(request, self._whole_site.rules)
            planned_for = None if isinstance(request, m.Replay | m.Review) else request.future
            if planned_for != self._future:
                self._turn_to(planned_for)
            wire.check_request(request, self._site.rules)
            text = self._answer_text(request, digest)
            memory.put("last", msgspec.msgpack.encode((request.seq, digest, text)))
            memory.commit()
        finally:
            memory.rollback()
        tightened = isinstance(request, m.Price) and request.tighten is not None
        if tightened or isinstance(request, m.Design | m.Redraw | m.Replay | m.Review):
            heap.trim()
        return text

    def _answer_text(self, request: m.Request, digest: bytes) -> str:
        if self._guard is None or self.masker is None:
            return wire.encode(self._answer(request))
        request = self._guard.admit(request, self._whole_site.rules, self._memory, self._days_seq)
        with self._guard.answering():
            values = answers.to_vector(self._answer(request))
            return wire.encode(self.masker.mask(request.seq, digest, values))

    def _answer(self, request: m.Request) -> m.Answer:
        bidder = self._bidder
        match request:
            case m.Price():
                return bidder.price(request)
            case m.Survey():
                return bidder.survey(request)
            case m.Probe():
                return bidder.probe(request)
            case m.Adopt():
                return bidder.adopt(request)
            case m.Design():
                return bidder.design(request)
            case m.Reschedule():
                return bidder.reschedule(request)
            case m.Polish():
                return bidder.polish(request)
            case m.Solve():
                return bidder.solve(request)
            case m.Recall():
                return bidder.propose(request, self._recalled(request))
            case m.Alone():
                return self._alone(request)
            case m.Finish():
                return self._finish(request)
            case m.Redraw():
                self._redraw(request)
                self._store.put("days", msgspec.msgpack.encode(request))
                return m.Shift(seq=request.seq, net_kw=[])
            case m.Replay():
                return self._replayer(request).replay(request)
            case m.Review():
                balance, self._year_site = self._replayer(request).review(request), None
                return balance
            case m.Tally():
                return self._tally(request)
            case m.Settle():
                return self._settle(request)

    def _kept(self, side: m.Side) -> Plan:
        return stored.unpack(self._memory.need(f"the {side} plan"))

    def _recalled(self, request: m.Recall) -> Plan:
        if request.source != "finished":
            return self._kept("unconnected" if request.source == "alone" else "connected")
        plan = stored.unpack(self._whole_memory.need("the connected plan"))
        return (
            plan if request.future is None else futures.plan_in(plan, self._whole_site.rules, request.future)
        )

    def _alone(self, request: m.Alone) -> m.Totals:
        side: m.Side = "carrying-on" if request.carrying_on else "unconnected"
        site, bidder = self._site, self._bidder
        if request.carrying_on:
            site = Site(site.building.carrying_on(), site.rules)
            bidder = Bidder(site, self._memory.within(f"{side}: "))
        plan, bound_eur = bidder.alone(request)
        site = site.without(*site.building.devices.substations)
        totals = self._deliver(request, site, plan, side, self._folders.of(side))
        if request.carrying_on:
            self._memory.put(
                "carrying on", b"%d" % round(100 * site.cost_eur(plan, curves.meter(site.rules)))
            )
        return msgspec.structs.replace(totals, bound_eur=bound_eur)

    def _finish(self, request: m.Finish) -> m.Totals:
        out, plan = self._folders.out, self._memory.blend(request.plan)
        if request.without_network:
            site = self._site.without(*self._site.building.devices.substations)
            return self._deliver(request, site, plan, "no-network", self._folders.of("no-network"))
        if request.point is not None:
            out = out / "points" / str(request.point)
        if request.future is not None:
            out = out / FORESIGHT / folder_name(self._whole_site.rules.futures[request.future].name)
        return self._deliver(request, self._site, plan, "connected", out)

    def _deliver(
        self, request: m.Alone | m.Finish, site: Site, plan: Plan, side: m.Side, out: Path | None
    ) -> m.Totals:
        if not is_exact(site, plan):
            raise ProtocolError(
                "inexact", f"the {side} plan breaks a rule of the model, so it is not written"
            )
        connected = isinstance(request, m.Finish)
        if out is not None:
            sheets = [language.file_name for language in LANGUAGES]
            for stale in ("bill.json", *sheets):  # a home's folder serves run after run
                (out / "buildings" / folder_name(site.building.id) / stale).unlink(missing_ok=True)
            if side == "carrying-on":
                folder.write(out, site, plan, None, with_costs=False)
            else:
                best_retrofit = self._bidder.best_retrofit(plan, connected)
                if site.rules.futures:  # its programs are large, and carrying on needs another
                    self._turn_to(None)
                folder.write(out, site, plan, best_retrofit)
        self._memory.put(f"the {side} plan", stored.pack(plan))
        return results.totals(request, site, plan, connected)

    def _replayer(self, request: m.Replay | m.Review) -> Replayer:
        """The year takes some megabytes, so it is held only until the review."""
        side, future = request.side, request.future
        plan = self._kept(side)
        if self._year_site is None or self._year_site[0] != (side, plan.envelope, future):
            year, rules = year_file.read(self._folders.memory, future)
            if future is not None:
                year = futures.at_prices(year, self._fuel_prices[future])
            building = year_days.for_side(year, self._site.building, side, plan.envelope)
            self._year_site = (side, plan.envelope, future), Site(building, rules)
        design = Design(plan.sizes, float(self._site.rules.peaks_kw(self._site.net_kw(plan))[future or 0]))
        return Replayer(self._year_site[1], design, self._store)

    def _tally(self, request: m.Tally) -> m.Account:
        site, plan = self._site, self._kept("connected")
        electricity_eur = site.rules.payment_eur(np.array(request.price_eur_kwh), site.net_kw(plan))
        alone_eur = site.cost_eur(self._kept("unconnected"), curves.meter(site.rules))
        paid_eur = usage.payments_eur(site, plan, request.prices)
        bill = Bill.of(request, site.market_cost_eur(plan), electricity_eur, alone_eur, paid_eur)
        self._memory.put("the bill", msgspec.json.encode(bill))
        sold_eur = site.rules.payment_eur(np.array(request.price_eur_kwh), np.maximum(-site.net_kw(plan), 0))
        self._memory.put("sold", b"%d" % round(100 * sold_eur))
        return bill.tally(request.seq)

    def _settle(self, request: m.Settle) -> m.Account:
        bill = msgspec.json.decode(self._memory.need("the bill"), type=Bill)
        parts = bill.settled(request, self._position, self._site.building.id)
        if request.rebate_cents is not None:
            cents = {"total": sum(parts.values()), "alone": bill.alone_cents, **parts}
            for name, kept in (("carrying_on", "carrying on"), ("sold", "sold")):
                if (value := self._memory.get(kept)) is not None:
                    cents[name] = int(value)
            euros = {f"{name}_eur": value / 100 for name, value in cents.items()}
            alone_sizes = dict(zip(self._site.names, self._kept("unconnected").sizes.tolist(), strict=True))
            content = {**euros, "alone_sizes": alone_sizes}
            results.write_json(self._folders.out, self._site.building.id, "bill.json", content)
        return m.Account(seq=request.seq, bill_cents=sum(parts.values()))
