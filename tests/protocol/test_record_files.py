"""The files that a user carries between hosts, and ids as folder names."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.sockets import market_of

from coordinator.server import membership
from protocol import files
from protocol.errors import InputError
from protocol.names import folder_name, printable, spreadsheet_text

IDS = st.text("./\\%2Eab\0", min_size=1, max_size=5)


@given(IDS, IDS)
def test_an_id_is_one_visible_folder_of_its_own(first, second):
    name = folder_name(first)
    assert not set(name) & set("/\\\0") and not name.startswith(".")
    assert (name == folder_name(second)) == (first == second)


def test_text_cannot_steer_a_spreadsheet_or_a_terminal():
    assert [spreadsheet_text(text) for text in ("=1+1", " @x", "no-12")] == ["'=1+1", "' @x", "no-12"]
    assert printable("Straße\x1b[2J\n") == "Straße [2J "


def test_ids_that_yaml_would_take_for_other_things_stay_text(tmp_path):
    market = market_of([["007", "no", "1e3", "~", "2020-01-01", "a: b", "Straße"]])
    files.write_record(tmp_path / "market.yaml", market)
    assert membership.read(tmp_path / "market.yaml") == market


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("format_version: 1", "format_version: 4", "Upgrade"),
        ("format_version: 1", "", "kiezgrid split"),
        ("name: test", "name: " + "[" * 10**5, "nesting"),
        ("name: test", "name: &a [x]\nmore: *a", "aliases"),
        ("name: test", "name: 2020-13-45", "month"),
        ("name: test", "name: [", "kiezgrid split"),
        ("privacy: open", "privacy: secure", "at least 3"),
        ("id: b", "id: a", "twice"),
        ("grid_kg_kwh: 0.4", "grid_kg_kwh: .nan", "finite"),
        ("[365.0]", "[0]", "positive"),
        ("export_eur_kwh: [0.1", "export_eur_kwh: [0.9", "above the import"),
    ],
    ids=lambda text: text[:20],
)
def test_a_wrong_market_file_is_refused_by_name(tmp_path, old, new, complaint):
    path = tmp_path / "market.yaml"
    files.write_record(path, market_of(["a", "b"]))
    path.write_text(path.read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=rf"(?s)market\.yaml.*{complaint}"):
        membership.read(path)


def test_half_a_line_is_cut_off_before_a_log_goes_on(tmp_path):
    (tmp_path / "log").write_text('{"a": 1}\n{"b"')
    files.cut_to_whole_lines(tmp_path / "log")
    assert (tmp_path / "log").read_text() == '{"a": 1}\n'
