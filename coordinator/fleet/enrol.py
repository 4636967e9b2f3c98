"""Split a scenario into the public market file and one private file a building."""

import contextlib
import itertools
import secrets
import shutil
from pathlib import Path

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from agents.enrolment.building_file import Enrolment, Group
from agents.output.sheet import owner
from coordinator.fleet import certificates
from coordinator.server.membership import Market, Member, fingerprint
from protocol import files
from protocol.errors import InputError, KiezgridError
from protocol.names import folder_name
from protocol.security.groups import Privacy, by_feeder, draw, grouping
from scenarios import Scenario


def building_file(folder: Path, building_id: str, suffix: str) -> Path:
    return folder / folder_name(building_id) / f"building{suffix}"


def check_groups(scenario: Scenario, privacy: Privacy, group_size: int) -> None:
    """Refuses buildings that no group can hide."""
    grouping(len(scenario.buildings), privacy, group_size)
    by_feeder((building.id for building in scenario.buildings), privacy, scenario.rules.feeders)


def enrol(
    scenario: Scenario, privacy: Privacy, group_size: int, folder: Path, buildings: Path, suffix: str
) -> Market:
    """The coordinator's files go into `folder`, and a folder for each building into `buildings`."""
    by_id = {building.id: building for building in scenario.buildings}
    # From the ids alone, since keys are new in every run and the plan must not be.
    groups, members = draw(dict.fromkeys(by_id, b""), privacy, group_size, scenario.rules.feeders), []
    certificate, positions = certificates.create(folder), itertools.count()
    for names in groups:
        keys = {name: Ed25519PrivateKey.generate() for name in names if privacy == "secure"}
        roster = {name: key.public_key().public_bytes_raw() for name, key in keys.items()}
        members.append(list[Member]())
        for name in names:
            building, secret, position = by_id[name], secrets.token_urlsafe(32), next(positions)
            group = Group(signing_key=keys[building.id].private_bytes_raw(), roster=roster) if keys else None
            enrolment = Enrolment(
                secret=secret, position=position, certificate=certificate, group=group, building=building
            )
            files.write_record(building_file(buildings, building.id, suffix), enrolment, private=True)
            members[-1].append(Member(building.id, fingerprint(secret)))
    market = Market(name=scenario.name, privacy=privacy, groups=members, rules=scenario.rules)
    files.write_record(folder / f"market{suffix}", market)
    return market


def split(scenario: Scenario, privacy: Privacy, group_size: int, out: Path) -> Market:
    """Never overwrites: keys that were handed out must go on working."""
    check_groups(scenario, privacy, group_size)
    ours = ["market.yaml", certificates.FILE_NAME]
    folders = [folder_name(building.id) for building in scenario.buildings]
    for name in folders:
        if name.lower() in ours:
            raise InputError(
                f"{scenario.path}: a building cannot be called {name}, as `split` writes a file of that name."
            )
    for name in (*ours, *folders):
        if (out / name).exists():
            raise InputError(
                f"{out / name} exists, and new keys would lock the old agents out. "
                "Choose an empty --out folder."
            )
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write to {out}: {error.strerror}. Choose another --out.") from None
    try:
        for name, particulars in scenario.owners.items():
            owner.write(out / folder_name(name), particulars)
        return enrol(scenario, privacy, group_size, out, out, ".yaml")
    except OSError as error:
        for name in folders:  # none was there before, and half a split would block the next try
            shutil.rmtree(out / name, ignore_errors=True)
        with contextlib.suppress(OSError):
            (out / certificates.FILE_NAME).unlink()
        raise KiezgridError(f"Cannot write to {out}: {error.strerror}. Check the free space there.") from None
