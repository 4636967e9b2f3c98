"""What the sheet says of one building in one language, as plain text and rows."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from agents.output.costs import RETROFIT, Account, Item
from agents.output.sheet import reckoning
from agents.output.sheet.owner import Date, Owner
from agents.output.sheet.reckoning import MONTHS, Budget, Trade
from agents.output.sheet.words import Language
from agents.parameters import SUBSTATION

DASH = "–"
LONGEST_PAYBACK_YEARS = 30
BILL_PARTS = (
    *("own_cost_eur", "electricity_eur", "heat_eur", "network_share_eur"),
    *("grid_share_eur", "side_payment_eur", "rounding_eur", "total_eur", "alone_eur"),
)
Rows = list[list[str]]


@dataclass(frozen=True)
class Text:
    say: Language
    owner: Owner
    account: Account
    trade: Trade
    plan: Budget
    carrying_on: Budget | None
    """None where the two cannot be compared."""
    network_kg_kwh: float | None
    """The CO2 of a kWh from the heat network, if it is known."""

    @property
    def ways(self) -> list[Budget]:
        return [self.plan, self.carrying_on] if self.carrying_on else [self.plan]

    def about(self) -> str:
        say, count = self.say, self.owner.dwellings
        homes = [say("dwelling" if count == 1 else "dwellings", say.number(count))] if count else []
        return " · ".join([say("title"), *homes])

    def sentence(self) -> str:
        if self.trade.heat_eur is None:
            return self.say("unpriced")
        if self.carrying_on is None:
            return self.say("cost", self.say.eur(self.plan.month_eur))
        extra_eur = self.plan.month_eur - self.carrying_on.month_eur
        verdict = "same" if abs(extra_eur) <= 1 else "more" if extra_eur > 0 else "less"
        return self.say(verdict, self._about(abs(extra_eur)))

    def _about(self, monthly_eur: int) -> str:
        return self.say.eur(round(monthly_eur, -1 if monthly_eur > 200 else 0))

    def cards(self) -> Rows:
        """Each has a label, a figure and a remark."""
        say, dwellings = self.say, max(self.owner.dwellings, 1)
        grant_eur = sum(each.grant_eur for each in self.plan.purchases)
        grants = say("after grants", say.eur(grant_eur)) if grant_eur else say("no grants")
        months = [say.eur(way.month_eur / dwellings) for way in self.ways]
        against = say("against", months[1]) if self.carrying_on else ""
        return [
            [say("outlay"), say.eur(self.plan.outlay_eur), grants],
            [say("month each" if dwellings > 1 else "month"), months[0], against],
            *self._payback(),
            self._co2(),
        ]

    def _co2(self) -> list[str]:
        say, costs, before = self.say, self.account.plan, self.account.carrying_on

        def tonnes(kg: float) -> str:
            return f"{say.number(kg / 1000, 1)}\N{NBSP}t"

        remark = say("against", tonnes(before.co2_kg)) if before and self.carrying_on else ""
        if costs.network_kwh and self.network_kg_kwh is None:
            remark = say("without network")
        return [say("co2"), tonnes(costs.co2_kg + costs.network_kwh * (self.network_kg_kwh or 0.0)), remark]

    def _payback(self) -> Rows:
        if self.carrying_on is None:
            return []
        say, years = self.say, reckoning.payback_years(self.plan, self.carrying_on)
        further_eur = self.plan.outlay_eur - self.carrying_on.outlay_eur
        if further_eur <= 0:
            saves = self.plan.month_eur < self.carrying_on.month_eur - 1
            return [[say("payback"), say("at once") if saves else DASH, say("no further")]]
        if years is None:
            when = say("never")
        elif years > LONGEST_PAYBACK_YEARS:
            when = say("over", LONGEST_PAYBACK_YEARS)
        else:
            when = say("year" if years < 1.5 else "years", round(years))
        return [[say("payback"), when, say("further", say.eur(further_eur))]]

    def _name(self, item: Item) -> str:
        if item.kind == RETROFIT:
            return self.say("retrofit", self.say.level(item.name))
        name = self.say.device(item.name, item.fuel)
        return self.say("enlarged", name) if item.enlarged else name

    def _source(self, item: Item) -> str:
        return (
            self.say("network") if item.kind == SUBSTATION else self.say.within_a_sentence(self._name(item))
        )

    def _size(self, kind: str, size: float | None) -> str:
        return self.say.size(kind, size, self.account.plan.pv_kwp_m2) if size and kind != RETROFIT else ""

    def _listed(self, items: Iterable[Item]) -> str:
        return ", ".join(
            f"{self.say.within_a_sentence(self._name(each))} {self._size(each.kind, each.size)}".strip()
            for each in items
        )

    def purchases(self) -> Rows:
        """A header, the purchases and their total."""
        say, bought = self.say, self.plan.purchases

        def money(price_eur: int, grant_eur: int) -> list[str]:
            grant = say.eur(grant_eur) if grant_eur else DASH
            return [say.eur(price_eur), grant, say.eur(price_eur - grant_eur)]

        price = say("price with vat" if self.owner.vat_rate else "price")
        totals = sum(each.price_eur for each in bought), sum(each.grant_eur for each in bought)
        rows = [["", say("size"), price, say("grant"), say("you pay")]]
        for each in bought:
            size = self._size(each.item.kind, each.item.size)
            rows.append([self._name(each.item), size, *money(each.price_eur, each.grant_eur)])
        return [*rows, [say("total"), "", *money(*totals)]]

    def outcome(self, best_retrofit: Mapping[str, Any] | None) -> list[str]:
        """What stays and goes, and where the heat and the electricity come from."""
        say, costs, lines = self.say, self.account.plan, []
        if kept := [item for item in costs.items if not item.new]:
            lines.append(say("kept", self._listed(kept)))
        if costs.scrapped:
            lines.append(say("scrapped", self._listed(costs.scrapped)))
        if heat_kwh := sum(item.heat_kwh for item in costs.items):
            sources = sorted(costs.items, key=lambda item: -item.heat_kwh)
            shares = [(self._source(item), item.heat_kwh / heat_kwh) for item in sources]
            mix = ", ".join(f"{name} {say.percent(share)}" for name, share in shares if share >= 0.005)
            lines.append(say("mix", say.number(heat_kwh, -2), mix))
        power = [say.number(kwh, -2) for kwh in (costs.drawn_kwh, costs.fed_in_kwh)]
        lines.append(say("power" if costs.fed_in_kwh >= 50 else "power drawn", *power))
        if best_retrofit:
            extra_eur = round((1 + self.owner.vat_rate) * best_retrofit["extra_eur_a"] / MONTHS)
            verdict = "no retrofit" if extra_eur > 0 else "even retrofit"
            lines.append(say(verdict, say.level(best_retrofit["name"]), self._about(extra_eur)))
        if self.account.energy_share_only:
            lines.append(say("energy share"))
        return lines

    def dates(self, dates: Sequence[Date], design: Mapping[str, Any]) -> list[str]:
        """A line a year."""
        say, years = self.say, dict[int, list[str]]()
        for year, action, name, size, investment_eur in sorted(dates, key=lambda date: date[0]):
            kind = RETROFIT if action == "retrofit" else design["kinds"].get(name, name)
            step = self._listed(
                [Item(name=name, kind=kind, fuel=design["fuels"].get(name), size=size or 0.0)]
            )
            if action == "retire":
                step = say("date retire", step)
            elif investment_eur:
                untaxed = kind in ("pv", "battery") and self.owner.dwellings > 0
                factor = 1.0 if untaxed else reckoning.with_vat(kind, self.account.plan, self.owner)
                step += f", {say.eur(reckoning.rough_eur(factor * investment_eur))}"
            years.setdefault(year, []).append(step)
        lines = [f"{year}: {'; '.join(steps)}" for year, steps in years.items()]
        return [*lines, say("date prices")] if any(date.investment_eur for date in dates) else lines

    def months(self) -> Rows:
        """A header, the parts, their total and, for several dwellings, each one's share."""
        say, ways = self.say, self.ways
        rows, parts = (
            [["", say("plan"), say("carrying on")][: 1 + len(ways)]],
            [way.monthly_eur for way in ways],
        )
        for part in parts[0]:
            if any(amounts := [each[part] for each in parts]):
                rows.append([say(part), *(say.eur(eur) if eur else DASH for eur in amounts)])
        rows.append([say("total"), *(say.eur(way.month_eur) for way in ways)])
        if self.owner.dwellings > 1:
            rows.append([say("each"), *(say.eur(way.month_eur / self.owner.dwellings) for way in ways)])
        return rows

    def notes(self) -> list[str]:
        """A paragraph each."""
        say, owner, costs = self.say, self.owner, self.account.plan
        caution, prices, against = [say("note estimate")], [say("note any period")], []
        if owner.heat_is_estimated:
            caution.append(say("note demand"))
        if owner.period_years and owner.interest_rate is not None:
            prices = [say("note period", owner.period_years, say.percent(owner.interest_rate, 1))]
        if self.account.futures > 1:
            prices.append(say("note futures", self.account.futures))
        prices.append(say("note vat", say.percent(owner.vat_rate)) if owner.vat_rate else say("note no vat"))
        if owner.vat_rate and reckoning.is_zero_rated("pv", costs, owner):
            prices.append(say("note zero rate"))
        prices.append(say("note meter" if self.trade.basis == "meter" else "note shared"))
        if costs.fed_in_kwh >= 50:
            prices.append(say("note credit"))
        if before := self.carrying_on:
            needed = self._listed(each.item for each in before.purchases)
            against.append(
                say("note buys", needed, say.eur(before.outlay_eur)) if needed else say("note keeps")
            )
            against.append(say("note payback"))
        return [" ".join(each) for each in (against, prices, caution) if each]

    def bill(self, bill: Mapping[str, Any]) -> Rows:
        return [[self.say(key), self.say.eur(bill[key], 2)] for key in BILL_PARTS if key in bill]

    def alone(self, sizes: Mapping[str, float], design: Mapping[str, Any]) -> str:
        items = (
            Item(name=name, kind=design["kinds"].get(name, name), fuel=design["fuels"].get(name), size=size)
            for name, size in sizes.items()
            if size > 0
        )
        return self.say("alone", self._listed(items) or DASH)
