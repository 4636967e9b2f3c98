"""`leak` on real transcripts: it reads households in open mode, and only sound masks stop it."""

import base64
import json
import shutil

import numpy as np
import pytest
from support.fleets import kiezgrid, summary, write_scenario

from coordinator.study import leak
from coordinator.study.result import Result
from protocol import answers, wire
from protocol import messages as m
from protocol.errors import InputError
from protocol.security import secure

DEVICES = ("chp", "heat_pump", "battery")
CAR = {"vehicles": {"count": 1, "daily_kwh": 9}}


def owning(**sizes):
    """Fixes who has what, so that the scores do not hang on what the market happens to buy."""
    return {"existing": sizes, "forbidden": [name for name in (*DEVICES, "heater") if name not in sizes]}


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    each = [owning(), owning(chp=6), owning(battery=6), owning(heat_pump=6), owning(), owning() | CAR]
    return write_scenario(
        tmp_path_factory.mktemp("street"), (9, 24, 12, 10, 16, 7), each=dict(enumerate(each))
    )


def run(scenario, privacy):
    out = scenario.parent / privacy
    flags = ("--privacy", privacy, "--group-size", 3, "--gap", 0.05, "--transcript")
    kiezgrid(scenario, "--out", out, *flags)
    return out


@pytest.fixture(scope="module")
def open_run(scenario):
    return run(scenario, "open")


@pytest.fixture(scope="module")
def secure_run(scenario):
    return run(scenario, "secure")


@pytest.fixture
def copy(open_run, tmp_path):
    return shutil.copytree(open_run, tmp_path / "copy")


def lines(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def test_in_open_mode_it_recovers_each_household_and_its_devices(open_run):
    printed = kiezgrid("leak", open_run).stdout
    found = Result(open_run).leak
    assert found["readable_answers"] == found["answers"] > 0
    assert found["scores"]["pattern"]["inferred"] > 0.7
    assert found["scores"]["pattern"]["guess"] == 0
    for device in (*DEVICES, "vehicles"):
        assert found["scores"][device] == {"inferred": 1.0, "guess": 0.5}, device
    assert "gives single households away" in printed


def test_in_secure_mode_it_does_no_better_than_the_guess(secure_run):
    printed = kiezgrid("leak", secure_run).stdout
    found = Result(secure_run).leak
    assert (found["groups"], found["readable_answers"]) == (2, 0)
    assert found["answers"] > 0
    for question, score in found["scores"].items():
        assert score["inferred"] <= score["guess"], question
    assert found["scores"]["chp"]["guess"] > 0.5, "the sums do tell which group has the CHP unit"
    assert "no better than a guess" in printed


def test_sums_show_single_devices_and_rank_owners_no_better_than_their_counts(secure_run):
    leak.run(secure_run)
    found = Result(secure_run).leak
    attacks = found["attacks"]
    for device in (*DEVICES, "vehicles"):
        assert attacks["counts"][device] == 0.8, "one owner beats the other three and ties with two"
        assert max(found["scores"][device]["inferred"], attacks["labels"][device]) <= 0.8
    assert attacks["differences"]["found"] > attacks["differences"]["chance"]
    assert attacks["only_device"]["devices"] == 4
    assert attacks["only_device"]["score"] > attacks["only_device"]["chance"] + 0.2


@pytest.mark.parametrize(
    ("waited_s", "score"), [(lambda name: 0.1 + (name == "b1"), 1.0), (lambda name: 0.1, 0.5), (None, None)]
)
def test_timing_names_a_slow_owner_unless_all_keep_one_pace(secure_run, tmp_path, waited_s, score):
    """Without times, the transcript is one of the first release."""
    path = shutil.copytree(secure_run, tmp_path / "copy") / "transcript.jsonl"
    heard = lines(path)
    assert all(line["waited_s"] >= 0 for line in heard if line["message"]["type"] == "masked")
    for line in heard:
        line["waited_s"] = waited_s and waited_s(line["building"])
    path.write_text("".join(json.dumps(line) + "\n" for line in heard))
    timing = leak.command.measure(Result(path.parent))["attacks"]["timing"]["chp"]
    assert (timing and timing["score"]) == score


def test_a_secure_transcript_holds_only_keys_and_masked_answers(secure_run):
    messages = [line["message"] for line in lines(secure_run / "transcript.jsonl")]
    assert {message["type"] for message in messages} == {"hello", "ready", "masked"}
    assert {message["secret"] for message in messages if message["type"] == "hello"} == {""}
    words = np.frombuffer(b"".join(base64.b64decode(each.get("words", "")) for each in messages), np.uint8)
    # Plain fixed-point numbers would fill their upper bytes with 0 and 255.
    assert np.bincount(words, minlength=256).max() < 2 * len(words) / 256


def remask(folder, mask_of):
    """Rewrites an open transcript as a secure one, with `mask_of(seq)` as a row of words a building."""
    names, rewritten = summary(folder)["buildings"], []
    for line in lines(folder / "transcript.jsonl"):
        answer = wire.decode_to_coordinator(json.dumps(line["message"]))
        if isinstance(answer, m.Answering):
            words = secure.fixed_point(answers.to_vector(answer), len(names))
            words = words + mask_of(answer.seq)[names.index(line["building"]), : len(words)]
            masked = m.Masked(seq=answer.seq, keys_digest=b"", words=words.tobytes())
            line["message"] = json.loads(wire.encode(masked))
        rewritten.append(json.dumps(line) + "\n")
    (folder / "transcript.jsonl").write_text("".join(rewritten))


def cancelling_masks(seed):
    masks = np.random.default_rng(seed).integers(2**64, size=(6, 200), dtype=np.uint64)
    return masks - np.roll(masks, 1, axis=0)


@pytest.mark.parametrize(
    ("mask_of", "leaks"),
    [
        (cancelling_masks, False),
        (lambda seq: cancelling_masks(0), True),
        (lambda seq: 0 * cancelling_masks(0), True),
    ],
    ids=["fresh masks", "one mask for all rounds", "masks of zero"],
)
def test_the_masks_decide_and_not_the_name_of_the_mode(copy, mask_of, leaks):
    """The summary says `open` and every answer says `masked`, in all three cases."""
    remask(copy, mask_of)
    leak.run(copy)
    found = Result(copy).leak
    if leaks:
        assert found["readable_answers"] > found["answers"] / 2
        assert found["scores"]["pattern"]["inferred"] > 0.3
    else:
        assert found["readable_answers"] == found["scores"]["pattern"]["inferred"] == 0


def test_the_inference_does_not_see_the_truth(copy):
    """With two households' true demand swapped, an inference that peeked would score as before."""
    leak.run(copy)
    before = Result(copy).leak["scores"]["pattern"]["inferred"]
    first, second = (copy / "buildings" / name / "dispatch.csv" for name in ("b0", "b1"))
    texts = first.read_text(), second.read_text()
    first.write_text(texts[1])
    second.write_text(texts[0])
    leak.run(copy)
    assert Result(copy).leak["scores"]["pattern"]["inferred"] < before - 0.2


def test_without_a_transcript_the_command_names_the_flag(copy):
    (copy / "transcript.jsonl").unlink()
    error = kiezgrid("leak", copy, status=2).stderr
    assert "has no transcript.jsonl" in error and "--transcript" in error


@pytest.mark.parametrize(
    ("name", "damage", "complaint"),
    [
        ("transcript.jsonl", lambda text: text[:-40], r"transcript.jsonl, line \d+ is damaged"),
        ("transcript.jsonl", lambda text: b"\xff\x00\n" + text, "transcript.jsonl, line 1 is damaged"),
        ("transcript.jsonl", lambda text: b"", "cut short"),
        (
            "transcript.jsonl",
            lambda text: b"".join(text.splitlines(True)[:-1]),
            "final plan of b. is missing",
        ),
        ("transcript.jsonl", lambda text: text.replace(b'"b3"', b'"x"'), "no building 'x'"),
        ("transcript.jsonl", lambda text: text.replace(b'_version":1', b'_version":2'), "Upgrade kiezgrid"),
        ("requests.jsonl", lambda text: b"[]\n" + text, "requests.jsonl, line 1 is damaged"),
        ("requests.jsonl", lambda text: text.replace(b'kwh":[', b'kwh":[0,', 1), "needs 48 hours"),
        ("requests.jsonl", None, "requests.jsonl: No such file"),
        ("grid.csv", lambda text: b"day\n0\n", "grid.csv is damaged"),
        ("summary.json", lambda text: b'{"format_version": 1}', "summary.json is damaged"),
        ("buildings/b2/dispatch.csv", lambda text: text[: len(text) // 2], "dispatch.csv"),
        ("buildings/b2/design.json", None, "lacks some buildings' folders"),
    ],
)
def test_damaged_files_get_a_clear_error_and_no_scores(copy, name, damage, complaint):
    (copy / "leak.json").unlink(missing_ok=True)
    if damage is None:
        (copy / name).unlink()
    else:
        (copy / name).write_bytes(damage((copy / name).read_bytes()))
    with pytest.raises(InputError, match=complaint):
        leak.run(copy)
    assert not (copy / "leak.json").exists()


def test_a_mistyped_folder_is_not_created(tmp_path):
    with pytest.raises(InputError, match="Name the --out folder"):
        leak.run(tmp_path / "typo")
    assert not (tmp_path / "typo").exists()
