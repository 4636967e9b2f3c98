"""Reads transcript.jsonl and requests.jsonl, a line at a time.

Plain and masked answers both become 64-bit words, so nothing later can tell the two modes apart.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias, TypeVar

import msgspec
import numpy as np
from numpy.typing import NDArray

from agents.runtime.pace import searches
from coordinator.server.transcript import FORMAT_VERSION
from protocol import answers, versions
from protocol import messages as m
from protocol.errors import InputError
from protocol.rules import Array, Rules
from protocol.security import secure

Words: TypeAlias = NDArray[np.uint64]

MOST_BYTES = 2**30
"""Of a longer transcript, evenly spaced rounds are kept."""
ALONE, CARRYING_ON = 0, -1
"""Stand for the `Alone` requests: buildings get theirs under different numbers, but it is one question."""
REMEDY = "Run the scenario again with --transcript."


class _Received(msgspec.Struct):
    format_version: int
    building: str
    message: m.ToCoordinator
    waited_s: float | None = None


class _Asked(msgspec.Struct):
    format_version: int
    request: m.Request


Line = TypeVar("Line", _Received, _Asked)


@dataclass(frozen=True)
class Question:
    """A request whose answer holds a net load, or a change of one."""

    occasion: int
    net: slice
    """Where the answer's words have it."""
    kind: type[m.Answer]
    price_eur_kwh: Array | None
    label: int | None = None
    """Where the answer's words have it."""
    task: str = ""
    """Requests with the same task give an agent the same kind of work."""


@dataclass(frozen=True)
class Recording:
    questions: dict[int, Question]
    words: dict[str, dict[int, Words]]
    """By building and occasion."""
    waited_s: dict[int, dict[str, float]] = field(default_factory=dict)
    """By occasion and building. Transcripts of the first release have no times."""


def read(folder: Path, buildings: Sequence[str], rules: Rules, first_seq: int = 0) -> Recording:
    """From `first_seq` until the days change again."""
    path = folder / "transcript.jsonl"
    if not path.is_file():
        raise InputError(f"{folder} has no transcript.jsonl. {REMEDY} The compact method sends no messages.")
    stride = math.ceil(path.stat().st_size / MOST_BYTES) or 1
    asked = _questions(folder / "requests.jsonl", rules, stride, first_seq)
    words: dict[str, dict[int, Words]] = {building: {} for building in buildings}
    waited_s: dict[int, dict[str, float]] = {}
    for number, line in _lines(path, _Received):
        if line.building not in words:
            raise InputError(
                f"{path}, line {number}: this result has no building {line.building!r}. {REMEDY}"
            )
        message = line.message
        if isinstance(message, m.Answering) and (question := asked.get(message.seq)) is not None:
            heard = _as_words(message)
            if len(heard) >= question.net.stop:  # the transcript also has answers that were refused
                words[line.building][question.occasion] = heard
                if line.waited_s is not None:
                    waited_s.setdefault(question.occasion, {})[line.building] = line.waited_s
    questions = {question.occasion: question for question in asked.values()}
    for building, own in words.items():
        if not any(questions[occasion].kind is m.Totals for occasion in own):
            raise InputError(
                f"{path} or requests.jsonl beside it is cut short: "
                f"the final plan of {building} is missing. {REMEDY}"
            )
    return Recording(questions, words, waited_s)


def to_words(values: Array) -> Words:
    limit = 2.0**62
    words: Words = np.rint((values * secure.SCALE).clip(-limit, limit)).astype(np.int64).view(np.uint64)
    return words


def to_values(words: Words) -> Array:
    return words.view(np.int64) / secure.SCALE


def _as_words(answer: m.Answer | m.Masked) -> Words:
    if isinstance(answer, m.Masked):
        return np.frombuffer(answer.words, secure.WORD, len(answer.words) // secure.WORD.itemsize)
    return to_words(answers.to_vector(answer))


def _questions(path: Path, rules: Rules, stride: int, first_seq: int) -> dict[int, Question]:
    questions = {}
    for number, line in _lines(path, _Asked):
        request = line.request
        if isinstance(request, m.Redraw) and request.seq > first_seq:
            break
        if request.future is not None:  # about the days of one future alone
            continue
        if request.seq < first_seq or isinstance(request, m.Probe):  # a probe's answer is a bound alone
            continue
        blank = answers.blank(request, rules)
        if number % stride and not isinstance(blank, m.Totals):
            continue
        positions = answers.from_vector(np.arange(len(answers.to_vector(blank)), dtype=float), blank)
        if not isinstance(positions, m.Proposal | m.Change | m.Totals):
            continue
        price = np.array(request.price_eur_kwh) if isinstance(request, m.Price | m.Solve | m.Polish) else None
        if price is not None and len(price) != rules.hours:
            raise InputError(f"{path}, line {number}: the price needs {rules.hours} hours. {REMEDY}")
        occasion, start = request.seq, int(positions.net_kw[0])
        if isinstance(request, m.Alone):
            occasion = CARRYING_ON if request.carrying_on else ALONE
        label = int(positions.label) if isinstance(positions, m.Proposal) else None
        task = type(request).__name__ + (" with a search" if searches(request) else "")
        net = slice(start, start + rules.hours)
        questions[request.seq] = Question(occasion, net, type(blank), price, label, task)
    return questions


def _decoded(decoder: "msgspec.json.Decoder[Line]", text: bytes) -> Line:
    """Its message or request may be of any version."""
    try:
        return decoder.decode(text)
    except msgspec.ValidationError:
        fields = msgspec.json.decode(text, type=dict)
        raised = {
            key: versions.with_co2_listed(each) for key, each in fields.items() if isinstance(each, dict)
        }
        line: Line = msgspec.convert(fields | raised, decoder.type)
        return line


def _lines(path: Path, kind: type[Line]) -> Iterator[tuple[int, Line]]:
    decoder = msgspec.json.Decoder(kind)
    try:
        with path.open("rb") as file:
            for number, text in enumerate(file, 1):
                try:
                    line = _decoded(decoder, text)
                except (ValueError, msgspec.DecodeError, RecursionError) as error:
                    raise InputError(f"{path}, line {number} is damaged ({error}). {REMEDY}") from None
                if line.format_version != FORMAT_VERSION:
                    raise InputError(
                        f"{path}, line {number} has format_version {line.format_version}, but this release "
                        f"reads {FORMAT_VERSION}. Upgrade kiezgrid."
                    )
                yield number, line
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. {REMEDY}") from None
