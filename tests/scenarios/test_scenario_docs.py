"""The manual must not drift from the code."""

import re
from pathlib import Path

import msgspec
from scenario_files import day_scenario

from agents.parameters import DEVICES, Fuel
from scenarios import load
from scenarios.catalogues.offer import device_keys
from scenarios.keys import file_keys, network_keys, schema

DOCS = Path(__file__).parents[2] / "docs"
PAGES = sorted(page.name for page in DOCS.glob("*.md"))


def test_the_guides_files_load_as_printed(tmp_path):
    guide = (DOCS / "your-own-neighbourhood.md").read_text(encoding="utf-8")
    path, quick = tmp_path / "street.yaml", {"extreme_days": False, "typical_days": 365}
    for text, count in zip(re.findall("```yaml\n(.*?)```", guide, re.DOTALL), (10, 9), strict=True):
        path.write_text(text, encoding="utf-8")
        scenario = load(path, quick)
        assert len(scenario.buildings) == len(scenario.outlines) == count
        assert ["left out" in warning for warning in scenario.warnings] == [True]
    assert scenario.buildings[1].existing == {"boiler": 18, "pv": 30}
    (tmp_path / "buildings.csv").write_text(re.search("```csv\n(.*?)```", guide, re.DOTALL)[1])
    scenario = scenario.changed({"buildings": "buildings.csv"})
    assert [building.existing for building in scenario.buildings] == [{}, {"boiler": 18}, {}]
    assert scenario.warnings == ()


def test_the_manual_states_how_far_each_cost_line_is_from_its_source(tmp_path):
    page = (DOCS / "catalogues.md").read_text(encoding="utf-8")
    setting = load(day_scenario(tmp_path, catalogue="de-2026")).inputs.setting
    for name in setting.devices.names:
        device, source = setting.devices[name], setting.catalogue.sources[name]
        row = re.search(
            rf"\| `{name}` \| {device.fixed_cost_eur:,.0f} \+ {device.unit_cost_eur:,.0f} a .*", page
        )[0]
        off = [
            (device.fixed_cost_eur + device.unit_cost_eur * size) / eur - 1
            for size, eur in source.costs_eur.items()
        ]
        assert source.year >= 2023
        assert len(off) < 3 or f"−{-min(off):.0%} to +{max(off):.0%}" in row


def test_the_reference_names_every_key():
    words = set(re.findall(r"\w+", " ".join((DOCS / page).read_text(encoding="utf-8") for page in PAGES)))
    records = [
        item
        for item in (vars(schema) | vars(file_keys) | vars(network_keys)).values()
        if isinstance(item, type) and issubclass(item, msgspec.Struct)
    ]
    keys = {key for record in [*records, Fuel] for key in record.__struct_encode_fields__}
    assert keys.union(*map(device_keys, DEVICES)) - words == set()
