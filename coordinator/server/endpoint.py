"""One agent's WebSocket: the handshake, then answers. Whatever is wrong ends here and disturbs nobody."""

import asyncio
import contextlib

from aiohttp import WSCloseCode, WSMessage, WSMsgType, web
from structlog.typing import FilteringBoundLogger

from coordinator.server.hub import Hub
from coordinator.server.links import Line, Link
from coordinator.server.transcript import Transcript
from protocol import messages as m
from protocol import wire
from protocol.errors import ProtocolError
from protocol.rules import Rules

HANDSHAKE_S = 30.0
MOST_STRIKES = 10
MOST_LOGGED = 1000

_NEEDS = {2: "a sharing fee, a peak charge or a CO2 cap", 3: "feeders, a heat network or a limit on a fuel"}

Outbox = asyncio.Queue[m.Message | WSMsgType]
"""Messages, and the orders PING and CLOSE."""


class AgentEndpoint:
    def __init__(
        self,
        hub: Hub,
        run: str,
        log: FilteringBoundLogger,
        transcript: Transcript | None,
        year: Rules | None = None,
    ) -> None:
        """With a `year`, answers may be as long as that."""
        self._hub, self._log, self._transcript = hub, log, transcript
        market = hub.market
        self._welcome = m.Welcome(
            version=wire.version_needed(market.rules), run=run, rules=market.rules, privacy=market.privacy
        )
        self._members = {member.id: member for member in market.members}
        self._limit = wire.max_answer_bytes(year or market.rules)
        self._refusals = 0
        self._greeting: dict[Line, float] = {}
        """The lines that have not said hello yet, and since when."""
        self.admitted: dict[str, object] = {}
        """For each building, the newest connection that has shown its secret."""

    async def handle(self, request: web.Request) -> web.WebSocketResponse:
        # A message a little too long gets a refusal; one far too long is cut off unread, with close code
        # 1009. aiohttp's own heartbeat is off: it would blame agents for the length of a master solve.
        socket = web.WebSocketResponse(
            autoping=False, max_msg_size=8 * self._limit, compress=False, timeout=1
        )
        await socket.prepare(request)
        outbox = Outbox()
        line = Line(
            send=outbox.put_nowait,
            ping=lambda: outbox.put_nowait(WSMsgType.PING),
            close=lambda: outbox.put_nowait(WSMsgType.CLOSE),
        )
        sender, link = asyncio.create_task(_send_all(socket, outbox)), None
        try:
            link = await self._identify(socket, line)
            self.admitted[link.building] = request.protocol
            await self._admit(socket, line, link)
            await self._listen(socket, line, link)
        except ProtocolError as error:
            self._refuse(line, link, error)
        except ConnectionError:
            pass
        except Exception as error:  # a fault of ours must end the run, not vanish with this socket
            self._hub.fail(error)
        finally:
            if link is not None:
                self._hub.leave(link, line)
            line.close()
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(sender, 2.0)
        return socket

    def check_lines(self) -> None:
        """Call this several times a second. It pings quiet lines, and closes those that stay silent."""
        now_s, silence_s = self._hub.clock.now_s(), self._hub.timing.silence_s
        for greeting, since_s in list(self._greeting.items()):
            if now_s - since_s > HANDSHAKE_S:
                del self._greeting[greeting]
                self._refuse(greeting, None, ProtocolError("timeout", f"no hello in {HANDSHAKE_S:.0f} s"))
                greeting.close()
        for link in self._hub.links.values():
            if (line := link.line) is None:
                continue
            if now_s - line.heard_s > silence_s:
                self._log.warning("agent_silent", building=link.building, seconds=silence_s)
                self._hub.drop(link)
            elif now_s - max(line.heard_s, line.pinged_s) > silence_s / 4:
                line.pinged_s = now_s
                line.ping()

    async def _identify(self, socket: web.WebSocketResponse, line: Line) -> Link:
        self._greeting[line] = self._hub.clock.now_s()
        try:
            hello = self._decode(await self._receive(socket, line), None)
        finally:
            self._greeting.pop(line, None)
        if not isinstance(hello, m.Hello):
            raise ProtocolError("unexpected", "the first message must be a hello")
        member = self._members.get(hello.building)
        if member is None or not member.knows(hello.secret):
            reason = "this building and secret are not in this market. Use a file from the same `split`"
            raise ProtocolError("secret", reason)
        link = self._hub.links[member.id]
        self._note(link, hello)
        if hello.version < self._welcome.version:
            reason = (
                f"this market has {_NEEDS[self._welcome.version]}, which need protocol "
                f"{self._welcome.version}, but this agent speaks {hello.version}. Upgrade its kiezgrid"
            )
            raise ProtocolError("version", reason)
        link.version = hello.version
        return link

    async def _admit(self, socket: web.WebSocketResponse, line: Line, link: Link) -> None:
        line.send(self._welcome)
        ready = self._decode(await self._receive(socket, line), link)
        if isinstance(ready, m.Refusal):
            self._log_refusal("agent_declined", link, ready.code, ready.reason)
            raise ConnectionResetError
        if not isinstance(ready, m.Ready):
            raise ProtocolError("unexpected", "a welcome must be answered with ready")
        self._hub.join(link, line, ready.key)

    async def _listen(self, socket: web.WebSocketResponse, line: Line, link: Link) -> None:
        strikes = 0
        while True:
            frame = await self._receive(socket, line)
            if link.line is not line:
                return
            try:
                message = self._decode(frame, link)
                if isinstance(message, m.Hello | m.Ready):
                    raise ProtocolError("unexpected", "the handshake is over")
                if isinstance(message, m.Refusal):
                    self._hub.refused(link, message)
                    strikes += 1
                else:
                    self._hub.receive(link, message)
                    strikes = max(strikes - 1, 0)
            except ProtocolError as error:
                strikes += 1
                self._refuse(line, link, error)
            if strikes >= MOST_STRIKES:
                raise ProtocolError("flood", f"{MOST_STRIKES} messages were refused")

    async def _receive(self, socket: web.WebSocketResponse, line: Line) -> WSMessage:
        while True:
            frame = await socket.receive()
            line.heard_s = self._hub.clock.now_s()
            if frame.type not in (WSMsgType.PING, WSMsgType.PONG):
                return frame
            if frame.type == WSMsgType.PING:
                await socket.pong(frame.data)
            await asyncio.sleep(0)  # buffered frames come without a pause, and a stream would hold the loop

    def _decode(self, frame: WSMessage, link: Link | None) -> m.ToCoordinator:
        if frame.type == WSMsgType.ERROR and getattr(frame.data, "code", None) == WSCloseCode.MESSAGE_TOO_BIG:
            self._log_refusal("message_refused", link, "too-big", "the message was cut off unread")
        if frame.type == WSMsgType.BINARY:
            raise ProtocolError("malformed", "messages are JSON in text frames")
        if frame.type != WSMsgType.TEXT:
            raise ConnectionResetError
        if len(frame.data.encode()) > self._limit:
            raise ProtocolError("too-big", f"a message may have {self._limit} bytes")
        message = wire.decode_to_coordinator(frame.data)
        if link is not None:
            self._note(link, message)
        return message

    def _note(self, link: Link, message: m.ToCoordinator) -> None:
        if self._transcript is not None:
            try:
                self._transcript.record(link, message)
            except OSError as error:
                self._hub.fail(error)

    def _refuse(self, line: Line, link: Link | None, error: ProtocolError) -> None:
        line.send(m.Refusal(code=error.code, reason=error.reason))
        self._log_refusal("message_refused", link, error.code, error.reason)

    def _log_refusal(self, event: str, link: Link | None, code: str, reason: str) -> None:
        self._refusals += 1
        if self._refusals <= MOST_LOGGED:  # or a stranger could fill the disk
            self._log.warning(event, building=link and link.building, code=code, reason=reason)


async def _send_all(socket: web.WebSocketResponse, outbox: Outbox) -> None:
    with contextlib.suppress(ConnectionError):
        while (item := await outbox.get()) is not WSMsgType.CLOSE:
            await (socket.ping() if isinstance(item, WSMsgType) else socket.send_str(wire.encode(item)))
    await socket.close()
