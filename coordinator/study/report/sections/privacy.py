"""leak.json in words, for the terminal and the report alike."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from agents.parameters import Chp, HeatPump

QUESTIONS = {
    "pattern": "Own electricity pattern",
    Chp().kind: "Who has a CHP unit",
    HeatPump().kind: "Who has a heat pump",
    "battery": "Who has a battery",
    "vehicles": "Who charges a car",
}
MARGIN = 0.05
"""A smaller lead over the guess is not called a leak."""
KEY = (
    "Pattern: correlation with the truth, for the part that differs from the group's mean "
    "(0 nothing, 1 all). Devices: how often an owner is ranked above a non-owner (0.5 a coin toss, "
    "1 always). n/a: nothing to tell apart, as when nobody or everybody has the device."
)
FURTHER_KEY = (
    " Counts: what the number of owners in each group would tell. Labels, timing: the ranking by these "
    "alone; in brackets what timing can score by chance."
)


@dataclass(frozen=True)
class Verdict:
    sentence: str
    reading: str
    table: list[list[str]]
    """The first row is the header."""
    key: str = KEY

    @property
    def text(self) -> str:
        widths = [max(map(len, column)) + 2 for column in zip(*self.table, strict=True)]
        table = "\n".join(
            name.ljust(widths[0] - 2) + "".join(map(str.rjust, cells, widths[1:]))
            for name, *cells in self.table
        )
        return "\n\n".join(
            (textwrap.fill(f"{self.sentence} {self.reading}", 80), table, textwrap.fill(self.key, 80))
        )


def verdict(leak: dict[str, Any]) -> Verdict:
    scores = {key: leak["scores"][key] for key in QUESTIONS if key in leak["scores"]}
    scored = [each for each in scores.values() if each["inferred"] is not None]
    ahead = sum(each["inferred"] > each["guess"] + MARGIN for each in scored)
    if ahead:
        sentence = (
            "The transcript gives single households away: a curious coordinator beats the guess from "
            f"group sums on {ahead} of {len(scored)} questions."
        )
    elif leak["readable_answers"]:
        sentence = "Single households' answers can be read, though this inference gains little from them."
    else:
        sentence = "A curious coordinator does no better than a guess from group sums."
    reading = (
        f"It could read {leak['readable_answers']:,} of the {leak['answers']:,} answers that it examined "
        f"({leak['privacy']} mode; buildings: {leak['buildings']:,}, groups: {leak['groups']:,})."
    )
    header = ["", "Inferred", "Guess from sums"]
    rows = [[QUESTIONS[key], _cell(each["inferred"]), _cell(each["guess"])] for key, each in scores.items()]
    if (attacks := leak.get("attacks")) is None:
        return Verdict(sentence, reading, [header, *rows])
    for key, row in zip(scores, rows, strict=True):
        timing = attacks["timing"].get(key)
        row += [_cell(attacks["counts"].get(key)), _cell(attacks["labels"].get(key))]
        row.append(f"{timing['score']:.2f} ({timing['chance']:.2f})" if timing else _cell(None))
    if leak["privacy"] == "secure" and not ahead and _timing_tells(attacks):
        sentence = (
            f"{sentence[:-1]} on what the answers say, but their timing shows who has which device. "
            "A longer --pace hides that."
        )
    table = [[*header, "Counts", "Labels", "Timing"], *rows]
    return Verdict(sentence, " ".join([reading, *_nameless(attacks)]), table, KEY + FURTHER_KEY)


def _cell(score: float | None) -> str:
    return "n/a" if score is None else f"{score:.2f}"


def _timing_tells(attacks: dict[str, Any]) -> bool:
    return any(each and each["score"] > each["chance"] + MARGIN for each in attacks["timing"].values())


def _nameless(attacks: dict[str, Any]) -> Iterator[str]:
    """What the sums show of single devices, though not whose they are."""
    powers, only = attacks["differences"], attacks["only_device"]
    if powers["devices"]:
        yield (
            f"Differences between rounds show the power of {powers['found']} of {powers['devices']} devices "
            f"(by chance {powers['chance']:g}), without their owners' names."
        )
    if only["devices"]:
        chance = "" if only["chance"] is None else f" (other groups' sums: {only['chance']:.2f})"
        yield (
            f"The hours of a group's only device of its kind ({only['devices']} in all) show in the sum "
            f"with a correlation of {only['score']:.2f}{chance}."
        )
