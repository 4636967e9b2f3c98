"""An agent's WebSocket to the coordinator, kept up through faults."""

import asyncio
import contextlib
import random
import sqlite3
import ssl
import time
from collections.abc import Callable
from concurrent.futures import Executor

import aiohttp
from yarl import URL

from agents.enrolment.building_file import Enrolment
from agents.runtime import pace
from agents.runtime.agent import Agent, Folders
from agents.runtime.guard import LastRefusalError
from protocol import messages as m
from protocol import wire
from protocol.errors import InputError, KiezgridError, ProtocolError
from protocol.rules import Rules
from protocol.security import secure

PASSING_REFUSALS = ("stale", "duplicate", "timeout")
"""After these the agent carries on. Any other refusal would only come again."""


class _VersionRefusedError(KiezgridError):
    pass


def endpoint(address: str, enrolment: Enrolment) -> tuple[URL, ssl.SSLContext | None]:
    try:
        url = URL(address if "://" in address else f"//{address}")
        host, _ = url.host, (url.port, (url.raw_host or "").encode("idna"))  # each checks its part
    except ValueError:
        host = None
    if not host or url.scheme not in ("", "http", "https", "ws", "wss"):
        raise InputError(f"--coordinator {address} is not an address. Use the one that `serve` prints.")
    encrypted = url.scheme in ("https", "wss") or (not url.scheme and not wire.is_loopback(host))
    if not encrypted and not wire.is_loopback(host):
        raise InputError(
            f"--coordinator {address} is not on this machine, so it needs TLS. Begin it with https://."
        )
    url = url.with_scheme("https" if encrypted else "http").with_path(
        url.path.removesuffix(wire.PATH).rstrip("/") + wire.PATH
    )
    if not encrypted:
        return url, None
    try:
        return url, ssl.create_default_context(cadata=enrolment.certificate or "none")
    except ssl.SSLError:
        raise InputError(
            "The building's file has no usable certificate. Run `join` or `split` again."
        ) from None


class Connection:
    def __init__(
        self,
        enrolment: Enrolment,
        address: str,
        folders: Folders,
        solver: Executor,
        say: Callable[..., object],
        rules: Rules | None = None,
        pace_s: float = 0.0,
    ) -> None:
        """Solves run on `solver`, so that this loop keeps answering pings. `rules` are those agreed to."""
        self._rules, self._pace_s = rules, pace_s
        self._enrolment, self._folders, self._solver, self._say = enrolment, folders, solver, say
        self._url, self._tls = endpoint(address, enrolment)
        self._agent: Agent | None = None
        self._work: asyncio.Task[None] | None = None
        self._last_contact = time.monotonic()
        self._last_refusal: LastRefusalError | None = None

    async def run(self, patience_s: float, heartbeat_s: float | None) -> m.Stop:
        """Take part until the coordinator says stop, or has been out of reach for `patience_s`."""
        pause_s, stop, told = 0.1, None, ""
        try:
            async with aiohttp.ClientSession(timeout=aiohttp.ClientTimeout(total=15)) as http:
                while True:
                    before, cause = self._last_contact, "the connection closed"
                    try:
                        if stop := await self._dial(http, heartbeat_s):
                            return stop
                    except aiohttp.ClientConnectorCertificateError:
                        raise KiezgridError(
                            f"{self._url} does not have the certificate in this building's file. "
                            "Check the address, and that both files come from the same `announce` or `split`."
                        ) from None
                    except (aiohttp.ClientError, ConnectionError, ssl.SSLError, TimeoutError) as error:
                        cause = (str(error) or type(error).__name__) + self._advice(error)
                    if self._last_refusal is not None:
                        raise self._last_refusal
                    if time.monotonic() - self._last_contact > patience_s:
                        raise KiezgridError(f"No contact with {self._url} for {patience_s:.0f} s: {cause}")
                    if self._last_contact != before:
                        pause_s, told = 0.1, ""
                    if cause != told:
                        self._say("reconnecting", cause=(told := cause))
                    await asyncio.sleep(pause_s * random.uniform(0.5, 1))
                    pause_s = min(2 * pause_s, 5.0)
        finally:
            if self._agent is not None and (self._work is None or self._work.done()):
                finished = bool(stop and stop.success)
                self._agent.close(forget=finished, finished=finished)

    def _advice(self, error: Exception) -> str:
        """A wrong scheme looks like a broken line, and the agent would try it until its patience ends."""
        if self._agent is not None:
            return ""
        if self._tls and isinstance(error, aiohttp.ClientConnectorSSLError):
            return ". If `serve` prints an address without TLS, try http://"
        if not self._tls and isinstance(error, aiohttp.ServerDisconnectedError):
            return ". If `serve` prints an address with TLS, try https://"
        return ""

    async def _dial(self, http: aiohttp.ClientSession, heartbeat_s: float | None) -> m.Stop | None:
        """A coordinator of an older release refuses a version that it does not know."""
        for version in range(m.VERSION, m.FIRST_VERSION, -1):
            with contextlib.suppress(_VersionRefusedError):
                return await self._attend(http, heartbeat_s, version)
        return await self._attend(http, heartbeat_s, m.FIRST_VERSION)

    async def _attend(
        self, http: aiohttp.ClientSession, heartbeat_s: float | None, version: int
    ) -> m.Stop | None:
        async with http.ws_connect(
            self._url,
            ssl=self._tls or True,
            server_hostname=wire.SERVER_NAME if self._tls else None,
            heartbeat=heartbeat_s,
            max_msg_size=wire.MAX_TO_AGENT_BYTES,
        ) as socket:
            enrolment = self._enrolment
            hello = m.Hello(version=version, building=enrolment.building.id, secret=enrolment.secret)
            await socket.send_str(wire.encode(hello))
            heard = False
            async for frame in socket:
                if frame.type != aiohttp.WSMsgType.TEXT:
                    break
                self._last_contact, heard = time.monotonic(), True
                try:
                    message = wire.decode_to_agent(frame.data)
                    if isinstance(message, m.Stop):
                        return message
                    await self._handle(socket, message, frame.data)
                except ProtocolError as error:
                    with contextlib.suppress(aiohttp.ClientError, ConnectionError):
                        await socket.send_str(wire.encode(_refusal(error)))
                    raise
            if heard:  # a line that was quiet for long was still a contact
                self._last_contact = time.monotonic()
        return None

    async def _handle(
        self,
        socket: aiohttp.ClientWebSocketResponse,
        message: m.Welcome | m.Keys | m.Refusal | m.Request,
        frame: str,
    ) -> None:
        if isinstance(message, m.Refusal):
            if message.code not in PASSING_REFUSALS:
                kind = _VersionRefusedError if message.code == "version" else KiezgridError
                raise kind(f"The coordinator refused this agent ({message.code}): {message.reason}")
            self._say("refused", code=message.code, reason=message.reason)
        elif isinstance(message, m.Welcome):
            if self._rules not in (None, message.rules):
                raise ProtocolError("rules", "the tariffs, days or limits are not those of the market file")
            if self._agent is None or self._agent.run_digest != secure.digest(frame):
                await self._idle()
                if self._agent is not None:
                    earlier, self._agent = self._agent, None
                    earlier.close(forget=earlier.welcome.run != message.run)
                self._agent = Agent(self._enrolment, message, self._folders, frame)
            masker = self._agent.masker
            await socket.send_str(wire.encode(m.Ready(key=masker.signed_key if masker else None)))
            self._say("joined", privacy=message.privacy)
        elif self._agent is None or (isinstance(message, m.Keys) and self._agent.masker is None):
            raise ProtocolError("unexpected", f"a {type(message).__name__.lower()} message does not fit here")
        else:
            self._work = asyncio.create_task(self._reply(socket, self._agent, message, frame, self._work))

    async def _idle(self) -> None:
        if self._work is not None:
            await self._work

    async def _reply(
        self,
        socket: aiohttp.ClientWebSocketResponse,
        agent: Agent,
        message: m.Keys | m.Request,
        frame: str,
        earlier: asyncio.Task[None] | None,
    ) -> None:
        if earlier is not None:
            await earlier
            del earlier  # or each task would keep all those before it alive
        try:
            if isinstance(message, m.Keys):
                assert agent.masker is not None
                agent.masker.accept(message.keys)
                return
            loop = asyncio.get_running_loop()
            asked_s = loop.time()
            text = await loop.run_in_executor(self._solver, agent.respond, message, frame)
            if self._pace_s and agent.masker:
                ready_s = loop.time() - asked_s
                await asyncio.sleep(pace.release_s(message, ready_s, self._pace_s) - ready_s)
        except Exception as error:  # whatever went wrong, the coordinator must hear of it
            refusal = _refusal(error)
            self._say("refusing", code=refusal.code, reason=_refusal(error.__cause__ or error).reason)
            if isinstance(error, LastRefusalError):
                self._last_refusal = error
            text = wire.encode(refusal)
        try:
            await socket.send_str(text)
        except (aiohttp.ClientError, ConnectionError):
            self._say("answer_kept", seq=getattr(message, "seq", None))  # it is asked for again
        if self._last_refusal is not None:
            await socket.close()


def _refusal(error: BaseException) -> m.Refusal:
    if isinstance(error, ProtocolError):
        return m.Refusal(code=error.code, reason=error.reason[:2000])
    if isinstance(error, OSError | sqlite3.Error):
        return m.Refusal(
            code="disk",
            reason=f"it cannot write its files ({error}). Check its folder and the free space"[:2000],
        )
    return m.Refusal(code="failed", reason=f"{type(error).__name__}: {error}"[:2000])
