"""The owner's sheet: its sums on paper, and its page in print."""

import re

import msgspec
import numpy as np
import pytest
from browsing import PHONE, figures, rows
from hypothesis import given, settings
from hypothesis import strategies as st

from agents.output import results
from agents.output.costs import Account, Costs, Item
from agents.output.sheet import owner, page, reckoning, words
from agents.output.sheet.owner import Date, Owner
from agents.output.sheet.reckoning import Trade
from coordinator.study.wording import rough, rough_difference
from protocol.errors import InputError

HOME = Owner(address="Ulmenweg <b>3</b>", dwellings=2, vat_rate=0.19, period_years=20, interest_rate=0.035)
DAY = dict.fromkeys(("heat_kw", "pv_kw", "electricity_kw", "net_kw"), np.linspace(0, 2, 24))


def new(name, size, investment_eur, capital_eur, kind=None, **keys):
    prices = {"investment_eur": investment_eur, "capital_eur": capital_eur}
    return Item(name=name, kind=kind or name, size=size, new=True, **prices, **keys)


def costs(items, upkeep_eur, **keys):
    idle = dict.fromkeys(
        ("fuel_eur", "fee_eur", "bought_eur", "sold_eur", "drawn_kwh", "fed_in_kwh", "co2_kg"), 0.0
    )
    own_eur = sum(item.capital_eur for item in items) + upkeep_eur + keys.get("fuel_eur", 0)
    return Costs(items=items, scrapped=[], own_cost_eur=own_eur, fuel_kwh={}, pv_kwp_m2=0.2, **idle | keys)


PLAN = costs(
    [
        new("heat_pump", 6.04, 20_000, 1200, grant_eur=6000, heat_kwh=15_000),
        new("pv", 40, 10_000, 600),
        new("tank", 0.497, 1000, 0),
    ],
    upkeep_eur=600,
    bought_eur=1200.0,
    sold_eur=360.0,
)
BEFORE = costs(
    [new("boiler", 12, 10_000, 720, fuel="gas")], upkeep_eur=360, fuel_eur=2400.0, bought_eur=1200.0
)


def written(folder, plan=PLAN, who=HOME, design=None, repair_due=False, **keys):
    account = Account(plan=plan, carrying_on=BEFORE, electricity_factor=1.0, energy_share_only=repair_due)
    results.write_json(folder, "b", "costs.json", msgspec.to_builtins(account))
    results.write_json(folder, "b", "design.json", {"kinds": {}, "fuels": {}, **(design or {})})
    page.write(folder / "buildings/b", who, dispatch=DAY, **keys)
    return folder / "buildings/b"


@pytest.fixture(scope="module")
def tab(browser):
    with browser.new_context(viewport={"width": PHONE, "height": 800}, offline=True) as context:
        yield context.new_page()


def show(tab, file):
    tab.goto(file.as_uri())
    return tab.locator("main").inner_text().replace("\N{NBSP}", " ")


def test_the_sums_on_paper(tab, tmp_path):
    """Net of VAT the owner would read 25,000 EUR, and with VAT on the PV too 29,800."""
    text = show(tab, written(tmp_path) / "household.html")
    assert [[cell.replace("\N{NBSP}", " ") for cell in row] for row in rows(tab, "buy")] == [
        ["Heat pump", "6 kW", "23,800 €", "7,100 €", "16,700 €"],
        ["PV", "8 kWp (40 m²)", "10,000 €", "–", "10,000 €"],
        ["Buffer tank", "500 litres", "1,200 €", "–", "1,200 €"],
        ["In all", "", "35,000 €", "7,100 €", "27,900 €"],
    ]
    # (1.19 × 1,200 + 600) / 12 = 169; 1.19 × 600 / 12 = 59.5; 1.19 × 1,200 / 12 = 119; 360 / 12 = 30.
    assert list(figures(tab, "costs").values()) == [169, 60, 119, -30, 318, 159]
    assert figures(tab, "costs", 2)["In all"] == 71 + 36 + 238 + 119
    # (27,900 − 11,900) / (1.19 × 3,960 − (1.19 × 1,800 − 360)) = 5.46 years.
    assert "about 146 € a month less" in text and "5 years\nof 16,000 € beyond" in text
    assert tab.locator("h1").inner_text() == HOME.address
    assert tab.evaluate("document.documentElement.scrollWidth") <= PHONE


def test_the_german_sheet_has_the_same_figures_in_german_marks(tab, tmp_path):
    text = show(tab, written(tmp_path) / "haushalt.html")
    assert all(
        part in text
        for part in ("27.900 €", "500 Liter", "Wärmepumpe", "3,5 % Zins", "146 € im Monat weniger")
    )
    assert tab.locator("html").get_attribute("lang") == "de"


@pytest.mark.parametrize(("added_eur", "listed"), [(3, 0), (300, 1)])
def test_nobody_is_told_to_enlarge_a_tank_by_two_litres(added_eur, listed):
    plan = costs([new("tank", 0.3, added_eur, 0, enlarged=True)], 0)
    assert len(reckoning.budget(plan, Trade.at_meter(plan), HOME).purchases) == listed


def test_both_languages_take_the_same_figures():
    assert [key for key, (en, de) in words._WORDS.items() if en.count("{}") != de.count("{}")] == []


@pytest.mark.parametrize(
    ("dwellings", "pv_m2", "free"), [(1, 500, True), (0, 150, True), (0, 151, False), (1, 0, False)]
)
def test_a_battery_is_free_of_vat_only_beside_pv_on_a_home_or_up_to_30_kwp(dwellings, pv_m2, free):
    plan = costs([Item(name="pv", kind="pv", size=pv_m2)], 0)
    factor = reckoning.with_vat("battery", plan, Owner(dwellings=dwellings, vat_rate=0.19))
    assert factor == (1 if free else 1.19)


def test_a_plan_that_costs_more_to_run_has_no_payback(tab, tmp_path):
    dear = msgspec.structs.replace(PLAN, bought_eur=5000.0)
    text = show(tab, written(tmp_path, dear) / "household.html")
    assert "Payback\nnone" in text and "a month more than if you carry on" in text


def test_heat_without_a_price_is_not_set_against_carrying_on(tab, tmp_path):
    """The sheet would show the whole gas bill as saved."""
    connected = costs([new("substation", 10, 5000, 300)], 0)
    assert "Carrying on" not in show(tab, written(tmp_path, connected) / "household.html")
    show(tab, written(tmp_path, connected, trade=Trade("market", 0, 0, heat_eur=1200)) / "household.html")
    assert figures(tab, "costs")["Heat from the network"] == 119


def test_the_networks_co2_is_counted_or_said_to_be_missing(tab, tmp_path):
    connected = costs([new("substation", 10, 5000, 300, heat_kwh=20_000)], 0)
    assert "0.0 t\nwithout the network's heat" in show(tab, written(tmp_path, connected) / "household.html")
    assert "2.0 t" in show(tab, written(tmp_path, connected, network_kg_kwh=0.1) / "household.html")


def test_an_owner_who_does_not_retrofit_learns_what_it_would_cost(tab, tmp_path):
    best = {"best_retrofit": {"name": "<i>walls", "extra_eur_a": 1200, "investment_eur": 50_000}}
    text = show(tab, written(tmp_path, design=best) / "household.html")
    assert "The best level (<i>walls) would cost about 119 € a month more" in text


def test_the_sheet_says_what_its_prices_leave_out_and_which_fuel_a_boiler_burns(tmp_path):
    dates = [Date(2030, "buy", "boiler", 12, 8000)]
    folder = written(tmp_path, design={"fuels": {"boiler": "oil"}}, dates=dates, repair_due=True)
    english, german = ((folder / each.file_name).read_text(encoding="utf-8") for each in words.LANGUAGES)
    assert all(part in english for part in ("2030: Boiler (oil)", "before grants", "due anyway"))
    assert all(part in german for part in ("2030: Heizkessel (oil)", "vor Abzug", "ohnehin fällige"))


@pytest.mark.parametrize("language", words.LANGUAGES, ids=lambda each: each.code)
def test_the_fullest_sheet_prints_on_one_page(tab, tmp_path, language):
    names = ("heater", "chp", "boiler", "substation", "solar_thermal", "battery")
    items = [*PLAN.items, *(new(name, 12, 5000, 300, heat_kwh=900) for name in names)]
    items.append(new("roof, walls and all of the windows", 0, 90_000, 4000, "retrofit"))
    full = msgspec.structs.replace(costs(items, 500, fuel_eur=900.0), scrapped=BEFORE.items, fed_in_kwh=900.0)
    dates = [
        Date(year, action, "heat_pump", 6, 20_000)
        for year in range(2026, 2050, 5)
        for action in ("buy", "retire")
    ]
    folder = written(tmp_path, full, trade=Trade("market", 900, 300, 700, 50), dates=dates, repair_due=True)
    assert "2046: " in show(tab, folder / language.file_name)
    assert len(re.findall(rb"/Type /Page\b", tab.pdf(prefer_css_page_size=True))) == 1


def test_an_owners_file_comes_back_and_a_wrong_one_is_named(tmp_path):
    assert owner.read(tmp_path) == Owner()
    owner.write(tmp_path, HOME)
    assert owner.read(tmp_path) == HOME
    file = tmp_path / owner.FILE_NAME
    file.write_text(file.read_text().replace("0.19", "19"))
    with pytest.raises(InputError, match=r"owner\.yaml.*vat_rate.*delete it"):
        owner.read(tmp_path)


@settings(max_examples=200, derandomize=True)
@given(st.floats(-1e9, 1e9), st.floats(-1e9, 1e9))
def test_a_rough_figure_has_three_digits_and_stays_near(value, other):
    shown = float(rough(value).replace(",", "").replace("−", "-"))
    assert len(f"{abs(shown):.0f}".rstrip("0")) <= 3
    assert abs(shown - value) <= max(0.005 * abs(value), 0.5) + 1e-6
    assert (
        abs(rough_difference(value, other) - (value - other))
        <= max(0.01 * max(abs(value), abs(other)), 1) + 1e-6
    )
