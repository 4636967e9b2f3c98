"""The real server on loopback, with scripted peers in place of agents."""

import asyncio
import contextlib
import dataclasses
from types import SimpleNamespace

import aiohttp
import structlog

from coordinator.market.session import Budget
from coordinator.server import web
from coordinator.server.endpoint import AgentEndpoint
from coordinator.server.hub import Hub
from coordinator.server.membership import Market, Member, fingerprint
from coordinator.server.timing import Timing
from protocol import messages as m
from protocol import wire
from protocol.rules import Rules

RULES = Rules(
    day_weights=[365.0],
    import_eur_kwh=[0.3] * 24,
    export_eur_kwh=[0.1] * 24,
    electricity_factor=1.0,
    grid_kg_kwh=0.4,
    gas_kg_kwh=0.2,
)


def price(seq, eur_kwh=0.2, **limits):
    return m.Price(seq=seq, price_eur_kwh=[eur_kwh] * 24, **limits)


def proposal(seq, cost_eur=1.0, hours=24, **more):
    return m.Proposal(seq=seq, own_cost_eur=cost_eur, net_kw=[1.0] * hours, **more)


def market_of(groups, privacy="open"):
    members = [[Member(name, fingerprint(f"secret of {name}")) for name in group] for group in groups]
    return Market(name="test", privacy=privacy, groups=members, rules=RULES)


async def eventually(condition):
    async with asyncio.timeout(60):
        while not condition():
            await asyncio.sleep(0.01)


class Peer:
    """Reads all the time, as an agent does, and so answers pings."""

    def __init__(self, socket):
        self.socket, self.inbox = socket, asyncio.Queue()
        self.reader = asyncio.create_task(self._read())

    async def _read(self):
        async for frame in self.socket:
            if frame.type == aiohttp.WSMsgType.TEXT:
                self.inbox.put_nowait(wire.decode_to_agent(frame.data))
        self.inbox.put_nowait(None)

    async def send(self, message):
        await self.socket.send_str(message if isinstance(message, str) else wire.encode(message))

    async def next(self):
        """None once the line is closed."""
        return await asyncio.wait_for(self.inbox.get(), 60)


@contextlib.asynccontextmanager
async def serving(market, tls=None, live=None, **timing):
    capture = structlog.testing.LogCapture()
    log = structlog.wrap_logger(structlog.ReturnLogger(), [capture])
    usual = Timing.for_independent_agents(len(market.members), None, 120)
    hub = Hub(market, dataclasses.replace(usual, **timing), lambda: Budget(0.005), log)
    agent_endpoint = AgentEndpoint(hub, "0" * 32, log, None)
    async with (
        web.listening(hub, agent_endpoint, live or web.Live(), web.Address(), tls) as url,
        aiohttp.ClientSession() as http,
    ):

        async def connect(**settings):
            return Peer(await http.ws_connect(url + wire.PATH, **settings))

        async def join(name, key=None, **settings):
            peer, before = await connect(**settings), hub.links[name].line
            await peer.send(m.Hello(version=m.VERSION, building=name, secret=f"secret of {name}"))
            assert isinstance(await peer.next(), m.Welcome)
            await peer.send(m.Ready(key=key))
            await eventually(lambda: hub.links[name].line not in (None, before))
            return peer

        def ask(request, patient=True):
            return asyncio.create_task(hub.ask(dict.fromkeys(range(len(market.groups)), request), patient))

        yield SimpleNamespace(
            hub=hub, url=url, http=http, log=capture.entries, connect=connect, join=join, ask=ask
        )
