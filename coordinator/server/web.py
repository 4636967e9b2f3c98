"""The coordinator's listening socket and its routes."""

import asyncio
import contextlib
import hmac
import logging
import socket
import ssl
from collections.abc import AsyncIterator
from dataclasses import asdict, dataclass, field
from importlib.resources import files

from aiohttp import web
from yarl import URL

from coordinator.market.session import Round
from coordinator.server.endpoint import AgentEndpoint
from coordinator.server.hub import Hub
from protocol import messages as m
from protocol import wire
from protocol.errors import InputError
from protocol.rules import Array

SPARE_CONNECTIONS = 256
PRIVATE = {"Cache-Control": "no-store", "Referrer-Policy": "no-referrer", "X-Content-Type-Options": "nosniff"}


@dataclass(frozen=True)
class Address:
    host: str = "127.0.0.1"
    port: int = 0

    @classmethod
    def parse(cls, text: str | None) -> "Address":
        if text is None:
            return cls()
        host, colon, port = text.rpartition(":")
        if not colon or not port.isdecimal() or len(port) > 5 or int(port) > 65535:
            raise InputError(f"--listen {text} is not HOST:PORT. For example: --listen 0.0.0.0:8765")
        return cls(host.strip("[]") or "127.0.0.1", int(port))


def dialable(url: str, from_this_machine: bool) -> str:
    """A server that listens on every address cannot be dialled at that wildcard."""
    loopback = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(URL(url).host or "")
    if loopback is None:
        return url
    return str(URL(url).with_host(loopback if from_this_machine else socket.gethostname()))


@dataclass
class Live:
    """What the live page shows. Without a token there is no page."""

    token: str | None = None
    rounds: list[Round] = field(default_factory=list)
    prices: list[Array] = field(default_factory=list)
    local_prices: dict[str, Array] = field(default_factory=dict)
    """The last round's hourly prices of each feeder, and of heat."""


def _application(hub: Hub, agent_endpoint: AgentEndpoint, live: Live) -> web.Application:
    async def health(request: web.Request) -> web.Response:
        counts = {"buildings": len(hub.links), "joined": len(hub.links) - len(hub.missing)}
        return web.json_response({"status": "ok", "protocol_version": m.VERSION, **counts})

    def authorise(request: web.Request) -> None:
        given = request.query.get("token") or request.headers.get("Authorization", "").removeprefix("Bearer ")
        if live.token is None or not hmac.compare_digest(given.encode(errors="replace"), live.token.encode()):
            raise web.HTTPUnauthorized(
                text="Open the link that `serve` printed.\n", headers={"WWW-Authenticate": "Bearer"}
            )

    async def page(request: web.Request) -> web.Response:
        authorise(request)
        return web.Response(
            body=files(__package__).joinpath("live.html").read_bytes(),
            content_type="text/html",
            headers=PRIVATE,
        )

    async def plotly(request: web.Request) -> web.Response:
        authorise(request)
        body = files("plotly").joinpath("package_data", "plotly.min.js").read_bytes()
        return web.Response(body=body, content_type="text/javascript", charset="utf-8")

    async def state(request: web.Request) -> web.Response:
        authorise(request)
        since = request.query.get("since", "0")
        start = int(since) if since.isdecimal() and len(since) < 9 else 0
        content = {
            "name": hub.market.name,
            "buildings": len(hub.links),
            "missing": hub.missing,
            "rounds": [asdict(row) for row in live.rounds[start:]],
            "prices": [price.round(4).tolist() for price in live.prices[start:]],
            "local_prices": [(name, price.round(4).tolist()) for name, price in live.local_prices.items()],
        }
        return web.json_response(content, headers=PRIVATE)

    application = web.Application(client_max_size=1024)
    routes = {
        wire.PATH: agent_endpoint.handle,
        "/health": health,
        "/": page,
        "/live": page,
        "/state": state,
        "/plotly.js": plotly,
    }
    application.add_routes([web.get(path, handler) for path, handler in routes.items()])
    return application


async def _patrol(server: web.Server, hub: Hub, agent_endpoint: AgentEndpoint) -> None:
    """Besides checking the lines, closes the oldest strangers before they use up the open files."""
    room = len(hub.links) + SPARE_CONNECTIONS
    while True:
        agent_endpoint.check_lines()
        if len(connections := server.connections) > room:
            admitted = set(agent_endpoint.admitted.values())
            for stranger in [each for each in connections if each not in admitted][:-room]:
                stranger.force_close()
        await asyncio.sleep(0.2)


@contextlib.asynccontextmanager
async def listening(
    hub: Hub, agent_endpoint: AgentEndpoint, live: Live, address: Address, tls: ssl.SSLContext | None
) -> AsyncIterator[str]:
    """Yields the URL that agents dial."""
    if tls is None and not wire.is_loopback(address.host):
        raise InputError(f"Listening on {address.host} needs TLS.")
    # aiohttp would print a traceback for each piece of garbage that anyone sends to the port.
    silent = logging.Logger("kiezgrid.http", logging.CRITICAL)
    runner = web.AppRunner(
        _application(hub, agent_endpoint, live), access_log=None, logger=silent, shutdown_timeout=0.5
    )
    await runner.setup()
    assert runner.server is not None
    patrol = asyncio.create_task(_patrol(runner.server, hub, agent_endpoint))
    try:
        try:
            await web.TCPSite(runner, address.host, address.port, ssl_context=tls, backlog=4096).start()
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(
                f"Cannot listen on {address.host}:{address.port}: {cause}. Choose another --listen."
            ) from None
        host = f"[{address.host}]" if ":" in address.host else address.host
        yield f"{'https' if tls else 'http'}://{host}:{runner.addresses[0][1]}"
    finally:
        patrol.cancel()
        for link in hub.links.values():
            hub.drop(link)
        await asyncio.sleep(0.05)
        await runner.cleanup()
