"""docs/protocol.md must not drift from the code, since agents in other languages rely on it."""

import re
from pathlib import Path
from typing import get_args

import numpy as np
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from protocol import messages as m
from protocol.rules import Rules
from protocol.security import secure

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/protocol.md").read_text(encoding="utf-8")
QUOTED = set(re.findall(r"`([\w-]+)`", PAGE))
OF_THE_YEAR = (m.Redraw, m.Replay, m.Review, m.Shift, m.Balance)
"""Only kiezgrid's own agents get these, so the code is their reference."""


def test_every_message_and_field_is_named():
    messages = {*get_args(m.ToAgent), *get_args(m.ToCoordinator)}
    names = {kind.__struct_config__.tag for kind in messages}
    kinds = (*messages.difference(OF_THE_YEAR), m.Signal, m.Near, m.SignedKey, Rules)
    names |= {name for kind in kinds for name in kind.__struct_fields__}
    assert names - QUOTED == set()


def test_every_refusal_code_is_named():
    paths = (path for room in ("agents", "coordinator", "protocol") for path in (ROOT / room).rglob("*.py"))
    source = "".join(path.read_text(encoding="utf-8") for path in paths)
    codes = set(re.findall(r'(?:ProtocolError\(|Refusal\(\s*code=)\s*"([\w-]+)"', source))
    assert "secret" in codes and codes - QUOTED == set()


def test_the_answers_fields_are_listed_in_the_order_in_which_they_are_masked():
    table = PAGE.partition("\n## Answers\n")[2].partition("\n## ")[0]
    listed = [re.findall(r"`(\w+)`", row) for row in table.splitlines() if row.startswith("| `")]
    kinds = (kind for kind in get_args(m.Answer) if kind not in OF_THE_YEAR)
    assert listed == [[kind.__struct_config__.tag, *kind.__struct_fields__[1:]] for kind in kinds]


def test_the_worked_mask_is_the_one_that_an_agent_sends():
    signing = {name: name.encode() * 32 for name in "abc"}
    roster = {
        name: Ed25519PrivateKey.from_private_bytes(key).public_key().public_bytes_raw()
        for name, key in signing.items()
    }
    run = secure.digest("welcome")
    group = {name: secure.Masker(name, signing[name], roster, run, seed=name.encode()) for name in roster}
    group["b"].accept([masker.signed_key for masker in group.values()])
    masked = group["b"].mask(1, secure.digest("request"), np.array([1.5, -2.0]))
    assert {masked.keys_digest.hex(), masked.words.hex()} <= QUOTED
