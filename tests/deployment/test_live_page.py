"""What the coordinator shows over HTTP, and to whom."""

import shutil

import numpy as np
import pytest
from playwright.async_api import async_playwright, expect
from support.sockets import market_of, serving

from coordinator.market.session import Round
from coordinator.server.web import Live

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
PRIVATE_PATHS = ("/", "/live", "/state", "/plotly.js")


def add_round(live, gap, plan_eur=None):
    live.rounds.append(Round(len(live.rounds) + 1, "relax", 1000.0, 900.0, gap, 0.01, 2, 1.0, plan_eur))
    live.prices.append(np.linspace(0.1, 0.3, 24))


async def test_health_is_open_to_all_and_names_no_building():
    async with serving(market_of(["a", "b"])) as server:
        await server.join("a")
        health = await (await server.http.get(f"{server.url}/health")).json()
    assert health == {"status": "ok", "protocol_version": 3, "buildings": 2, "joined": 1}


@pytest.mark.parametrize(("token", "status"), [("key", 200), (None, 401)], ids=["serve", "a local run"])
async def test_all_else_needs_the_token(token, status):
    async with serving(market_of(["a"]), live=Live(token)) as server:

        async def statuses(**settings):
            answers = [await server.http.head(server.url + path, **settings) for path in PRIVATE_PATHS]
            return {answer.status for answer in answers}

        for wrong in ("", "ke", "kéy", "secret of a"):
            assert await statuses(params={"token": wrong}) == {401}
        assert await statuses(params={"token": "key"}) == {status}
        assert await statuses(headers={"Authorization": "Bearer key"}) == {status}


async def test_the_page_follows_a_run_in_a_browser():
    if (path := next(filter(None, map(shutil.which, BROWSERS)), None)) is None:
        pytest.skip(f"This test needs one of {', '.join(BROWSERS)} on the PATH.")
    live, trouble, requests = Live("key"), [], []
    async with async_playwright() as playwright:
        page = await (await playwright.chromium.launch(executable_path=path, args=QUIET)).new_page()
        page.on("pageerror", lambda error: trouble.append(error.message))
        page.on("request", lambda request: requests.append(request.url))

        async def shows(name, text):
            await expect(page.locator(f"#{name}")).to_contain_text(text, timeout=60_000)

        async with serving(market_of(["a", ["<b>x</b>"]]), live=live) as server:
            await server.join("a")
            await page.goto(f"{server.url}/?token=key")
            await shows("joined", "1 of 2")
            await shows("notice", "Missing: <b>x</b>")
            add_round(live, 0.1)
            await shows("gap", "10.00%")
            await expect(page.locator("#local")).to_be_hidden()
            live.local_prices = {"<b>north</b>": np.full(24, 0.4)}
            add_round(live, 0.0123, plan_eur=12345.0)
            await shows("plan", "12,345")
            await shows("round", "2 (relax)")
            await shows("local", "<b>north</b>")
            assert await page.evaluate("document.getElementById('prices').data[0].z.length") == 2
        await shows("notice", "no longer answers")
    assert trouble == []
    assert all(url.startswith((server.url, "data:")) for url in requests)
