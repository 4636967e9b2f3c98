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
    first, corrected, *additions = re.findall("```yaml\n(.*?)```", guide, re.DOTALL)
    for text, count in ((first, 14), (corrected + "".join(additions), 13)):
        path.write_text(text, encoding="utf-8")
        scenario = load(path, quick)
        assert len(scenario.buildings) == len(scenario.outlines) == count
        assert ["left out" in warning for warning in scenario.warnings] == [True]
    assert scenario.rules.network and scenario.rules.cap_kg_a and len(scenario.rules.futures) == 3
    assert [building.existing.get("boiler") for building in scenario.buildings].count(18) == 1
    path.write_text(first, encoding="utf-8")
    (tmp_path / "buildings.csv").write_text(re.search("```csv\n(.*?)```", guide, re.DOTALL)[1])
    scenario = load(path, quick | {"buildings": "buildings.csv"})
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


def _anchors(page: Path) -> set[str]:
    prose = re.sub("```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    headings = re.findall("^#+ (.*)", prose, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_to_a_file_and_a_heading():
    broken = []
    for page in (DOCS.parent / "README.md", *DOCS.glob("*.md")):
        for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text(encoding="utf-8")):
            name, _, anchor = link.partition("#")
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in _anchors(target)):
                broken.append(f"{page.name}: {link}")
    assert broken == []
