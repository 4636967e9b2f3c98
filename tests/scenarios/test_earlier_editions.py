"""Which file a stored result means. tests/market/test_first_formats.py replays and resumes real ones."""

import pytest

from coordinator.study import provenance
from protocol.errors import InputError
from scenarios import load
from scenarios.loading.bundled import locate

# As f626593 wrote it for its 3-small.yaml.
STORED = {
    "buildings": ["house-1", "house-2", "house-3"],
    "scenario": {"path": "", "relative_path": "3-small.yaml", "demand_fingerprint": "b496e8f76d8a80b1"},
}


def test_a_copy_of_the_shipped_file_stands_for_its_earlier_edition_until_it_is_edited(tmp_path):
    copy, text = tmp_path / "3-small.yaml", locate("3-small").read_bytes().replace(b"\n", b"\r\n")
    copy.write_bytes(text)
    assert provenance.reopen(tmp_path, STORED, None).inputs.setting.catalogue.is_paper
    copy.write_bytes(text + b"tariff: {gas_boiler_eur_kwh: 0.2}\n")
    with pytest.raises(InputError, match="no longer has the buildings or the demand"):
        provenance.reopen(tmp_path, STORED, None)


@pytest.mark.parametrize("name", ["3-small.yaml", "earlier/3-small.yaml"])
def test_a_new_result_reopens_the_edition_that_it_was_made_from(tmp_path, name):
    scenario = load(locate("3-small").parent / name)
    summary = STORED | {"scenario": provenance.describe(scenario, tmp_path)}
    assert provenance.reopen(tmp_path, summary, None).buildings == scenario.buildings


def test_a_stored_result_of_today_reopens_under_the_catalogue_and_the_clock_that_it_had(tmp_path):
    source = {"path": str(locate("today")), "relative_path": "none.yaml"}
    stored = {"buildings": [f"no-{k}" for k in range(1, 11)], "scenario": source}
    setting = provenance.reopen(tmp_path, stored, None).inputs.setting
    assert (setting.catalogue.layers[-1].name, setting.demand_model) == ("de-2025", 1)
