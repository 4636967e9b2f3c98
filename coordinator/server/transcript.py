"""Everything that the coordinator received from admitted agents, and what it had asked."""

from pathlib import Path

import msgspec

from coordinator.server.links import Link
from protocol import messages as m
from protocol import wire
from protocol.files import cut_to_whole_lines

FORMAT_VERSION = 1


class Transcript:
    """Appends, so a resumed run continues its transcript."""

    def __init__(self, folder: Path) -> None:
        self._paths = folder / "transcript.jsonl", folder / "requests.jsonl"
        self._asked: set[int] = set()
        for path in self._paths:
            cut_to_whole_lines(path)

    def record(self, link: Link, message: m.ToCoordinator) -> None:
        if isinstance(message, m.Hello):
            message = msgspec.structs.replace(message, secret="")
        timing = {}
        if link.line is not None and link.sent_s is not None and isinstance(message, m.Answering):
            timing["waited_s"] = round(link.line.heard_s - link.sent_s, 4)
        self._append(0, building=link.building, group=link.group, **timing, message=wire.plain(message))
        if link.pending_requests and (request := link.pending_requests[0].request).seq not in self._asked:
            self._asked.add(request.seq)
            self._append(1, group=link.group, request=wire.plain(request))

    def _append(self, which: int, **fields: object) -> None:
        with self._paths[which].open("ab") as file:
            file.write(msgspec.json.encode({"format_version": FORMAT_VERSION, **fields}) + b"\n")
