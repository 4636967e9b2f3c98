"""The coordinator's listening socket and its routes."""

import asyncio
import contextlib
import hmac
import ssl
from collections.abc import AsyncIterator
from dataclasses import asdict, dataclass, field
from importlib.resources import files

from aiohttp import web

from coordinator.market.session import Round
from coordinator.server.door import Door
from coordinator.server.hub import Hub
from protocol import messages as m
from protocol import wire
from protocol.errors import InputError
from protocol.rules import Array

PRIVATE = {"Cache-Control": "no-store", "Referrer-Policy": "no-referrer", "X-Content-Type-Options": "nosniff"}


@dataclass(frozen=True)
class Address:
    host: str = "127.0.0.1"
    port: int = 0

    @classmethod
    def parse(cls, text: str) -> "Address":
        host, colon, port = text.rpartition(":")
        if not colon or not port.isdecimal() or int(port) > 65535:
            raise InputError(f"--listen {text} is not HOST:PORT. For example: --listen 0.0.0.0:8765")
        return cls(host.strip("[]") or "127.0.0.1", int(port))


@dataclass
class Live:
    """What the live page shows. Without a token there is no page."""

    token: str | None = None
    rounds: list[Round] = field(default_factory=list)
    prices: list[Array] = field(default_factory=list)


def _application(hub: Hub, door: Door, live: Live) -> web.Application:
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
        }
        return web.json_response(content, headers=PRIVATE)

    application = web.Application(client_max_size=1024)
    routes = {
        wire.PATH: door.handle,
        "/health": health,
        "/": page,
        "/live": page,
        "/state": state,
        "/plotly.js": plotly,
    }
    application.add_routes([web.get(path, handler) for path, handler in routes.items()])
    return application


@contextlib.asynccontextmanager
async def listening(
    hub: Hub, door: Door, live: Live, address: Address, tls: ssl.SSLContext | None
) -> AsyncIterator[str]:
    """Yields the URL that agents dial."""
    if tls is None and not wire.is_loopback(address.host):
        raise InputError(f"Listening on {address.host} needs TLS.")
    runner = web.AppRunner(_application(hub, door, live), access_log=None, shutdown_timeout=1.0)
    await runner.setup()
    try:
        try:
            await web.TCPSite(runner, address.host, address.port, ssl_context=tls, backlog=4096).start()
        except OSError as error:
            raise InputError(
                f"Cannot listen on {address.host}:{address.port}: {error.strerror}. Choose another --listen."
            ) from None
        host = f"[{address.host}]" if ":" in address.host else address.host
        yield f"{'https' if tls else 'http'}://{host}:{runner.addresses[0][1]}"
    finally:
        for link in hub.links.values():
            hub.drop(link)
        await asyncio.sleep(0.05)
        await runner.cleanup()
