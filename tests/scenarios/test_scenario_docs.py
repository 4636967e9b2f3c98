"""The manual must not drift from the code."""

import re
from pathlib import Path

import msgspec

from agents.parameters import DEVICES, Devices
from scenarios import load
from scenarios.keys import file_keys, schema

DOCS = Path(__file__).parents[2] / "docs"


def test_the_guides_files_load_as_printed(tmp_path):
    guide = (DOCS / "your-own-neighbourhood.md").read_text(encoding="utf-8")
    for language, name in (("csv", "buildings.csv"), ("yaml", "street.yaml")):
        (tmp_path / name).write_text(re.search(f"```{language}\n(.*?)```", guide, re.DOTALL)[1])
    scenario = load(tmp_path / "street.yaml")
    assert [building.existing for building in scenario.buildings] == [{}, {"boiler": 18}, {}]
    assert scenario.warnings == ()


def test_the_reference_names_every_key():
    words = set(re.findall(r"\w+", (DOCS / "scenarios.md").read_text(encoding="utf-8")))
    records = [
        item
        for item in (vars(schema) | vars(file_keys)).values()
        if isinstance(item, type) and issubclass(item, msgspec.Struct)
    ]
    records += [type(Devices()[name]) for name in DEVICES]
    assert {key for record in records for key in record.__struct_fields__} <= words
