"""The command from start to finish: read, infer, score, and write leak.json and the reports."""

from pathlib import Path
from typing import Any

from coordinator.output import tables
from coordinator.output.folder import Folder
from coordinator.run.options import Options
from coordinator.study import report
from coordinator.study.leak import inference, recording, scoring, truth
from coordinator.study.report.sections.privacy import verdict
from coordinator.study.result import Result
from protocol.errors import InputError, KiezgridError
from protocol.rules import HOURS_PER_DAY, Rules
from protocol.security.groups import draw
from protocol.security.secure import SMALLEST_GROUP


def run(results: Path) -> str:
    """Returns the text to print."""
    top = _whole(results)
    with Folder(top, agents_write_here=False).locked():
        side = top / "connected" if "comparison" in Result(top).summary else top
        leak = measure(Result(side))
        try:
            tables.write_json(side / "leak.json", leak)
            for folder in {side, top}:
                report.write(folder)
        except OSError as error:
            raise KiezgridError(
                f"Cannot write to {top}: {error.strerror}. Check the free space there."
            ) from None
    return f"{verdict(leak).text}\nThe scores are in {side / 'leak.json'} and in {top / 'report.html'}."


def measure(result: Result) -> dict[str, Any]:
    summary = result.summary
    if not summary.get("buildings") or "privacy" not in summary:
        raise InputError(f"{result.folder / 'summary.json'} is damaged. Run the scenario again.")
    groups = _groups(summary)
    first_seq = summary.get("plan_from_seq", 0)
    heard = recording.read(result.folder, summary["buildings"], _public_rules(result), first_seq)
    if not result.has_buildings:
        raise InputError(
            f"{result.folder / 'buildings'} lacks some buildings' folders, which hold the truth to score "
            "against. After `serve`, copy each agent's folder there."
        )
    truths = {name: truth.read(result.folder, name, len(result.grid)) for name in summary["buildings"]}
    findings = inference.infer(heard, groups)
    return {
        "privacy": summary["privacy"],
        "buildings": len(summary["buildings"]),
        "groups": len(groups),
        "answers": findings.answers,
        "readable_answers": findings.readable_answers,
        "scores": scoring.scores(truths, findings, groups),
        "attacks": scoring.attacks(truths, findings, groups),
    }


def _whole(results: Path) -> Path:
    """A side of a comparison belongs to the folder above it, which has the lock and the main report."""
    tables.read_json(results / "summary.json")  # before the lock, which would create a mistyped folder
    side = results.resolve()
    if side.name in ("connected", "unconnected") and Folder(side.parent, False).has_results:
        return side.parent if "comparison" in Result(side.parent).summary else results
    return results


def _groups(summary: dict[str, Any]) -> list[list[str]]:
    """An open run is scored against the groups that secure mode would form by default."""
    buildings = summary["buildings"]
    if "groups" in summary or len(buildings) < SMALLEST_GROUP:
        return list(summary.get("groups", [buildings]))
    return draw(dict.fromkeys(buildings, b""), "secure", Options().group_size)


def _public_rules(result: Result) -> Rules:
    """Enough of them to know the layout of every answer."""
    try:
        return Rules(
            day_weights=result.grid["day_weight"].tolist()[::HOURS_PER_DAY],
            import_eur_kwh=result.grid["import_eur_kwh"].tolist(),
            export_eur_kwh=result.grid["export_eur_kwh"].tolist(),
            electricity_factor=1.0,
            grid_kg_kwh=0.0,
            gas_kg_kwh=0.0,
        )
    except (KeyError, ValueError):
        raise InputError(f"{result.folder / 'grid.csv'} is damaged. Run the scenario again.") from None
