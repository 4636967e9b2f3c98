"""A catalogue is a stack of layers: `paper` at the bottom, and each further one overriding single keys."""

import os
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from scenarios.files.text import beside
from scenarios.keys.conform import conform
from scenarios.keys.document import overlaid, plain_data, read_document
from scenarios.keys.place import Place, quoted, suggestion
from scenarios.keys.retrofit_keys import LevelKeys
from scenarios.keys.schema import CatalogueKeys, DailyShapes, PriceKeys, Source
from scenarios.prices.paths import without_paths

PAPER = "paper"
_FOLDER = Path(__file__).parent


class Layer(NamedTuple):
    name: str
    document: dict[str, Any]
    keys: CatalogueKeys
    place: Place


class Catalogue(NamedTuple):
    layers: tuple[Layer, ...]

    @property
    def is_paper(self) -> bool:
        return len(self.layers) == 1

    @property
    def title(self) -> str:
        top = self.layers[-1]
        above = "".join(f", over {layer.name}" for layer in self.layers[-2:0:-1])
        return f"{top.name}{f': {top.keys.title}' if top.keys.title else ''}{above}"

    @property
    def extreme_days(self) -> bool:
        return bool(self._topmost("extreme_days"))

    @property
    def days_by_load(self) -> bool:
        return bool(self._topmost("days_by_load"))

    @property
    def daily_shapes(self) -> DailyShapes:
        return self._topmost("daily_shapes") or DailyShapes()

    @property
    def year(self) -> int | None:
        """A catalogue that states the plan's first year expects a date of each existing device."""
        year: int | None = self._topmost("year")
        return year

    @property
    def roofs_from_map(self) -> bool:
        return bool(self._topmost("roofs_from_map"))

    @property
    def futures(self) -> dict[str, Any]:
        return self._topmost("futures") or {}

    @property
    def retrofits(self) -> dict[str, LevelKeys]:
        return self._topmost("retrofits") or {}

    @property
    def demand_model(self) -> int:
        """No key of the file, since households of every release read de-2025 from an announcement."""
        return 2 if any(layer.name == "de-2025" for layer in self.layers) else 1

    def _topmost(self, key: str) -> Any:
        """None if no layer states it."""
        values = (getattr(layer.keys, key) for layer in reversed(self.layers))
        return next((value for value in values if value is not None), None)

    @property
    def prices(self) -> dict[str, Any]:
        """The sections that a scenario's own are simply laid over."""
        sections: dict[str, Any] = {}
        for layer in self.layers:
            own = {key: layer.document.get(key) for key in PriceKeys.__struct_fields__}
            sections = overlaid(sections, own)
        return sections

    @property
    def sources(self) -> dict[str, Source]:
        layers = self.layers[1:] or self.layers
        return {name: source for layer in layers for name, source in layer.keys.sources.items()}

    def plain(self) -> list[tuple[str, dict[str, Any]]]:
        """What `from_plain` needs, with no folder of this machine in it."""
        return [(Path(name).name, plain_data(document, place)) for name, document, _, place in self.layers]

    @classmethod
    def from_plain(cls, layers: list[tuple[str, dict[str, Any]]], place: Place) -> "Catalogue":
        catalogue = cls(())
        for name, document in layers:
            catalogue = catalogue.under(name, document, place)
        return catalogue

    def under(self, name: str, document: dict[str, Any], place: Place) -> "Catalogue":
        layer = Layer(name, document, conform(document, CatalogueKeys, place), place)
        catalogue = Catalogue((*self.layers, layer))
        # Checked now, while a message can still name this layer's file.
        for key in conform(without_paths(catalogue.prices, None, place)[0], PriceKeys, place).tariff.files:
            raise place.error(
                f"tariff.{key} names a file, which a catalogue cannot. Move it to the scenario."
            )
        return catalogue


def bundled_names() -> list[str]:
    return sorted(file.stem for file in _FOLDER.glob("*.yaml"))


def read_catalogue(name: str, folder: Path, place: Place) -> Catalogue:
    """A bundled one by its name, or a file beside the scenario."""
    if name in bundled_names():
        return _bundled(name)
    path = beside(folder, name)
    if not path.suffix and not os.path.exists(path):  # noqa: PTH110 (Path.exists raises for an overlong name)
        advice = suggestion(name, bundled_names())
        raise place.error(f"catalogue {quoted(name)} is neither bundled nor a file. {advice}")
    with place.as_context("catalogue"):
        return _read(name, path)


@cache
def _bundled(name: str) -> Catalogue:
    return _read(name, _FOLDER / f"{name}.yaml")


def _read(name: str, path: Path) -> Catalogue:
    document, place = read_document(path, "catalogue", "base and devices"), Place(str(path))
    base = conform(document, CatalogueKeys, place).base
    if base not in bundled_names():
        raise place.error(f"base {quoted(base)} is no bundled catalogue. {suggestion(base, bundled_names())}")
    return (Catalogue(()) if name == PAPER else _bundled(base)).under(name, document, place)
