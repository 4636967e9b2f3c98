"""leak.json in words, for the terminal and the report alike."""

import textwrap
from dataclasses import dataclass
from typing import Any

QUESTIONS = {
    "pattern": "Own electricity pattern",
    "chp": "Who has a CHP unit",
    "heat_pump": "Who has a heat pump",
    "battery": "Who has a battery",
}
MARGIN = 0.05
"""A smaller lead over the guess is not called a leak."""
KEY = (
    "Pattern: correlation with the truth, for the part that differs from the group's mean "
    "(0 nothing, 1 all). Devices: how often an owner is ranked above a non-owner (0.5 a coin toss, "
    "1 always). n/a: nothing to tell apart, as when nobody or everybody has the device."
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
        table = "\n".join(f"{name:<24}{inferred:>10}{guess:>18}" for name, inferred, guess in self.table)
        return "\n\n".join(
            (textwrap.fill(f"{self.sentence} {self.reading}", 80), table, textwrap.fill(self.key, 80))
        )


def verdict(leak: dict[str, Any]) -> Verdict:
    scores = {key: leak["scores"][key] for key in QUESTIONS}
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
    rows = [
        [
            QUESTIONS[key],
            *("n/a" if each[who] is None else f"{each[who]:.2f}" for who in ("inferred", "guess")),
        ]
        for key, each in scores.items()
    ]
    return Verdict(sentence, reading, [["", "Inferred", "Guess from sums"], *rows])
