"""What a trench costs and loses, by its terrain."""

from collections.abc import Iterable
from typing import Any

from protocol.economy.network import Pipe
from scenarios.keys.conform import conform
from scenarios.keys.document import overlaid
from scenarios.keys.network_keys import NetworkKeys, PipeKeys
from scenarios.keys.place import Place, quoted, suggestion
from scenarios.loading.setting import Setting
from scenarios.networks.layout import Layout, Stretch, Trench
from scenarios.prices.investment import annuity, idle_lifetime_note


class PipePrices:
    """The scenario's own `pipe` goes before a terrain's keys, and those before the catalogue's `pipe`."""

    def __init__(
        self, keys: NetworkKeys, own: dict[str, Any], layout: Layout, setting: Setting, place: Place
    ) -> None:
        self.keys, self.finance, self.place = keys, setting.finance, place
        self.own, self.usual = dict(own), dict(keys.pipe)
        if not self.finance.from_rates and self.own.pop("lifetime_years", None) is not None:
            setting.warnings.append(idle_lifetime_note(place.under("pipe")))
            self.usual.pop("lifetime_years")
        suggested = layout.terrain if layout.terrain in keys.terrains else None
        self.terrain = keys.terrain or suggested or next(iter(keys.terrains), None)
        self._known: dict[tuple[str | None, bool], PipeKeys] = {}

    def of(self, stretch: Stretch) -> PipeKeys:
        name = stretch.terrain or self.terrain
        if (name, stretch.to_house) not in self._known:
            layered = overlaid(overlaid(self.usual, self._terrain(name, stretch.to_house)), self.own)
            self._known[name, stretch.to_house] = conform(layered, PipeKeys, self.place.under("pipe"))
        return self._known[name, stretch.to_house]

    def _terrain(self, name: str | None, to_house: bool) -> dict[str, Any]:
        terrains = self.keys.terrains
        if name is None:
            return {}
        if name not in terrains:
            advice = suggestion(name, terrains) if terrains else "Use catalogue: de-2026, which has some."
            raise self.place.error(f"the terrain {quoted(name)} is unknown. {advice}")
        return overlaid(terrains[name].street, terrains[name].house if to_house else {})

    def pipe(self, trench: Trench) -> Pipe:
        priced = [(stretch, self.of(stretch)) for stretch in trench.stretches]
        yearly = [(s.length_m * annuity(keys, self.finance, not s.existing), keys) for s, keys in priced]
        new = [(stretch.length_m, keys) for stretch, keys in priced if not stretch.existing]
        return Pipe(
            start=trench.start,
            end=trench.end,
            length_m=round(sum(stretch.length_m for stretch in trench.stretches), 6),
            loss_kw=sum(stretch.length_m * keys.loss_w_m for stretch, keys in priced) / 1000,
            fixed_eur=sum(share * keys.fixed_cost_eur_m for share, keys in yearly),
            unit_eur=sum(share * keys.unit_cost_eur_m_kw for share, keys in yearly),
            fixed_investment=float(sum(metres * keys.fixed_cost_eur_m for metres, keys in new)),
            unit_investment=float(sum(metres * keys.unit_cost_eur_m_kw for metres, keys in new)),
            grant=priced[0][1].grant,
        )


def cheapest(pipes: Iterable[Pipe], place: Place, warnings: list[str]) -> tuple[Pipe, ...]:
    """One pipe for each pair of nodes."""
    kept: dict[frozenset[str], Pipe] = {}
    for pipe in pipes:
        ends = frozenset((pipe.start, pipe.end))
        if ends in kept:
            warnings.append(
                place.note(
                    f"two pipes join {quoted(pipe.start)} and {quoted(pipe.end)}, and only the cheaper one "
                    "is kept. To offer both, put a node into one of them."
                )
            )
        kept[ends] = min(kept.get(ends, pipe), pipe, key=lambda each: (each.fixed_eur, each.length_m))
    return tuple(kept.values())
