"""One building in one run: a message in, a message out. The connection is someone else's job."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

import msgspec
import numpy as np

from agents import guard, results
from agents import memory as stored
from agents.bidder import Bidder
from agents.billing import Bill
from agents.enrolment import Enrolment
from agents.memory import Memory
from agents.plan import Plan
from agents.scheduling.check import is_exact
from agents.site import Site
from protocol import answers, secure, wire
from protocol import curve as curves
from protocol import messages as m
from protocol.errors import ProtocolError


@dataclass(frozen=True)
class Folders:
    out: Path
    alone_out: Path
    """Where the stand-alone plan goes."""
    memory: Path
    durable: bool = False
    """Whether the memory must outlast a power cut, and not only the end of a process."""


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
        owner = run + hashlib.sha256(msgspec.json.encode(building)).digest()
        self._memory = Memory(self._memory_file, owner, durable=folders.durable and group is not None)
        self._site = Site(building, rules)
        self._bidder = Bidder(self._site, self._memory)
        self.masker: secure.Masker | None = None
        if group is not None:
            self.masker = secure.Masker(building.id, group.signing_key, group.roster, run, self._memory.seed)

    def close(self, forget: bool) -> None:
        self._memory.close()
        if forget:
            stored.erase(self._memory_file)

    def respond(self, request: m.Request, frame: str = "") -> str:
        """A repeat of the last request gets the very same bytes again; any older one is refused."""
        memory, digest = self._memory, secure.digest(frame or wire.encode(request))
        if (last := memory.get("last")) is not None:
            last_seq, last_digest, text = msgspec.msgpack.decode(last, type=tuple[int, bytes, str])
            if digest == last_digest:
                return text
            if request.seq <= last_seq:
                raise ProtocolError(
                    "replayed", f"request {request.seq} came after request {last_seq} was answered"
                )
        try:
            wire.check_request(request, self._site.rules)
            if self.masker:
                guard.check(request, memory)
            answer = self._answer(request)
            text = wire.encode(
                self.masker.mask(request.seq, digest, answers.to_vector(answer)) if self.masker else answer
            )
            memory.put("last", msgspec.msgpack.encode((request.seq, digest, text)))
            memory.commit()
        finally:
            memory.rollback()
        return text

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
                return bidder.propose(request, self._kept("the stand-alone plan"))
            case m.Alone():
                plan, bound_eur = bidder.alone(request)
                totals = self._deliver(request, plan, "the stand-alone plan", self._folders.alone_out)
                return msgspec.structs.replace(totals, bound_eur=bound_eur)
            case m.Finish():
                return self._deliver(
                    request, self._memory.blend(request.plan), "the final plan", self._folders.out
                )
            case m.Tally():
                return self._tally(request)
            case m.Settle():
                return self._settle(request)

    def _kept(self, name: str) -> Plan:
        return stored.unpack(self._memory.need(name))

    def _deliver(self, request: m.Alone | m.Finish, plan: Plan, name: str, out: Path) -> m.Totals:
        site = self._site
        if not is_exact(site, plan):
            raise ProtocolError("inexact", f"{name} breaks a rule of the model, so it is not written")
        results.write_plan(out, site, plan)
        self._memory.put(name, stored.pack(plan))
        return results.totals(request.seq, site, plan, isinstance(request, m.Finish), request.itemised)

    def _tally(self, request: m.Tally) -> m.Account:
        site, plan = self._site, self._kept("the final plan")
        electricity_eur = site.rules.payment_eur(np.array(request.price_eur_kwh), site.net_kw(plan))
        alone_eur = site.cost_eur(self._kept("the stand-alone plan"), curves.meter(site.rules))
        bill = Bill.of(request, site.market_cost_eur(plan), electricity_eur, alone_eur)
        self._memory.put("the bill", msgspec.json.encode(bill))
        return bill.tally(request.seq)

    def _settle(self, request: m.Settle) -> m.Account:
        bill = msgspec.json.decode(self._memory.need("the bill"), type=Bill)
        parts = bill.settled(request, self._position)
        if request.rebate_cents is not None:
            cents = {"total": sum(parts.values()), "alone": bill.alone_cents, **parts}
            euros = {f"{name}_eur": value / 100 for name, value in cents.items()}
            results.write_json(self._folders.out, self._site.building.id, "bill.json", euros)
        return m.Account(seq=request.seq, bill_cents=sum(parts.values()))
