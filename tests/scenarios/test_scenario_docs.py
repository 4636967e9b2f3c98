"""The manual must not drift from the code."""

import re
from pathlib import Path

import msgspec

from agents.parameters import DEVICES, Fuel
from scenarios import load
from scenarios.catalogues.offer import device_keys
from scenarios.keys import file_keys, schema

DOCS = Path(__file__).parents[2] / "docs"
PAGES = ("scenarios.md", "buildings.md", "catalogues.md")


def test_the_guides_files_load_as_printed(tmp_path):
    guide = (DOCS / "your-own-neighbourhood.md").read_text(encoding="utf-8")
    for language, name in (("csv", "buildings.csv"), ("yaml", "street.yaml")):
        (tmp_path / name).write_text(re.search(f"```{language}\n(.*?)```", guide, re.DOTALL)[1])
    scenario = load(tmp_path / "street.yaml")
    assert [building.existing for building in scenario.buildings] == [{}, {"boiler": 18}, {}]
    assert scenario.warnings == ()


def test_the_reference_names_every_key():
    words = set(re.findall(r"\w+", " ".join((DOCS / page).read_text(encoding="utf-8") for page in PAGES)))
    records = [
        item
        for item in (vars(schema) | vars(file_keys)).values()
        if isinstance(item, type) and issubclass(item, msgspec.Struct)
    ]
    keys = {key for record in [*records, Fuel] for key in record.__struct_fields__}
    assert keys.union(*map(device_keys, DEVICES)) - words == set()
