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

HANDSHAKE_S = 30.0
MOST_STRIKES = 10
SPARE_HANDSHAKES = 256
MOST_LOGGED = 1000


class Door:
    def __init__(self, hub: Hub, run: str, log: FilteringBoundLogger, transcript: Transcript | None) -> None:
        self._hub, self._log, self._transcript = hub, log, transcript
        market = hub.market
        self._welcome = m.Welcome(version=m.VERSION, run=run, rules=market.rules, privacy=market.privacy)
        self._members = {member.id: member for member in market.members}
        self._limit = wire.max_answer_bytes(market.rules)
        self._strangers: dict[asyncio.Task[object], None] = {}
        self._refusals = 0

    async def handle(self, request: web.Request) -> web.WebSocketResponse:
        heartbeat_s = min(max(self._hub.timing.deadline_s, 2.0), 10.0)
        # A message a little too long gets a refusal; one far too long is cut off unread, with close code
        # 1009.
        socket = web.WebSocketResponse(
            heartbeat=heartbeat_s, max_msg_size=8 * self._limit, compress=False, timeout=1
        )
        await socket.prepare(request)
        outbox: asyncio.Queue[m.Message | None] = asyncio.Queue()
        line = Line(outbox.put_nowait, lambda: outbox.put_nowait(None))
        sender, link = asyncio.create_task(_send_all(socket, outbox)), None
        try:
            link = await self._admit(socket, line)
            await self._listen(socket, line, link)
        except ProtocolError as error:
            self._refuse(line, link, error)
        except ConnectionError:
            pass
        finally:
            if link is not None and link.line is line:
                self._hub.leave(link, line)
            line.close()
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(sender, 2.0)
        return socket

    async def _admit(self, socket: web.WebSocketResponse, line: Line) -> Link:
        task = asyncio.current_task()
        assert task is not None
        if len(self._strangers) >= len(self._members) + SPARE_HANDSHAKES:
            oldest = next(iter(self._strangers))  # idle strangers must not lock a real agent out
            del self._strangers[oldest]
            oldest.cancel()
        self._strangers[task] = None
        try:
            async with asyncio.timeout(HANDSHAKE_S):
                hello = self._decode(await socket.receive(), None)
                if not isinstance(hello, m.Hello):
                    raise ProtocolError("unexpected", "the first message must be a hello")
                member = self._members.get(hello.building)
                if member is None or not member.knows(hello.secret):
                    raise ProtocolError(
                        "secret",
                        "this building and secret are not in this market. Use a file from the same `split`",
                    )
                self._strangers.pop(task, None)
                link = self._hub.links[member.id]
                self._note(link, hello)
                line.send(self._welcome)
                ready = self._decode(await socket.receive(), link)
        except TimeoutError:
            raise ProtocolError("timeout", f"no handshake within {HANDSHAKE_S:.0f} s") from None
        finally:
            self._strangers.pop(task, None)
        if isinstance(ready, m.Refusal):
            self._log.warning("agent_declined", building=link.building, code=ready.code, reason=ready.reason)
        if not isinstance(ready, m.Ready):
            raise ProtocolError("unexpected", "a welcome must be answered with ready")
        self._hub.join(link, line, ready.key)
        return link

    async def _listen(self, socket: web.WebSocketResponse, line: Line, link: Link) -> None:
        strikes = 0.0
        while link.line is line:
            frame = await socket.receive()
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

    def _decode(self, frame: WSMessage, link: Link | None) -> m.ToCoordinator:
        if frame.type == WSMsgType.ERROR and getattr(frame.data, "code", None) == WSCloseCode.MESSAGE_TOO_BIG:
            self._log_refusal(link, ProtocolError("too-big", "the message was cut off unread"))
        if frame.type == WSMsgType.BINARY:
            raise ProtocolError("malformed", "messages are JSON in text frames")
        if frame.type != WSMsgType.TEXT:
            raise ConnectionResetError
        if len(frame.data) > self._limit:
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
        self._log_refusal(link, error)

    def _log_refusal(self, link: Link | None, error: ProtocolError) -> None:
        self._refusals += 1
        if self._refusals <= MOST_LOGGED:
            self._log.warning(
                "message_refused", building=link and link.building, code=error.code, reason=error.reason
            )


async def _send_all(socket: web.WebSocketResponse, outbox: "asyncio.Queue[m.Message | None]") -> None:
    with contextlib.suppress(ConnectionError):
        while (message := await outbox.get()) is not None:
            await socket.send_str(wire.encode(message))
    await socket.close()
