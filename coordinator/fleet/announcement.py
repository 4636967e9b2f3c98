"""Enrolment without a dealer: `announce` and `admit` for the coordinator, `join` for each building."""

import contextlib
import hashlib
import json
import secrets
import ssl
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated, Any

import msgspec

from agents.enrolment import building_file
from agents.enrolment.building_file import Applicant
from agents.output.sheet import owner
from coordinator.fleet import certificates
from protocol import files
from protocol.errors import InputError
from protocol.security.cards import Card
from protocol.security.groups import Privacy
from protocol.security.membership import Market, Terms, check_rules
from protocol.security.secure import SMALLEST_GROUP
from scenarios.buildings.roster import checked_id
from scenarios.files.text import decode
from scenarios.keys.limits import MAX_BUILDINGS
from scenarios.keys.names import twin
from scenarios.keys.place import Place, quoted
from scenarios.loading.public import Public, load_house, publish, siting_of

ANNOUNCEMENT, MARKET, BUILDING, CARD = "announcement.yaml", "market.yaml", "building.yaml", "card.yaml"


class Announcement(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    privacy: Privacy
    group_size: Annotated[int, msgspec.Meta(ge=SMALLEST_GROUP)]
    certificate: str
    public: Public

    def __post_init__(self) -> None:
        check_rules(self.public.rules)
        try:
            ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(cadata=self.certificate)
        except (ssl.SSLError, TypeError, ValueError):
            raise ValueError("the coordinator's certificate is damaged") from None


def _as_mailed(path: Path, origin: str) -> Any:
    """These files are written in ASCII, so a no-break space in one is a mail program's."""
    return files.read_fields(path, origin, lambda saved: decode(saved, path).replace("\xa0", " ").encode())


def read(path: Path) -> tuple[Announcement, Terms]:
    origin = f"`kiezgrid announce` writes the {ANNOUNCEMENT}."
    fields = _as_mailed(path, origin)
    announced = files.as_record(fields, Announcement, path, origin)
    try:
        content = json.dumps(fields)  # and not the bytes, which an e-mail program may change
    except (TypeError, ValueError) as error:
        raise InputError(f"{path}: {error}. {origin}") from None
    return announced, Terms(
        announcement=hashlib.sha256(content.encode()).hexdigest(),
        name=announced.public.name,
        privacy=announced.privacy,
        group_size=announced.group_size,
        rules=announced.public.rules,
    )


@contextlib.contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror}. Check the folder and the free space there."
        ) from None


def announce(scenario: Path, privacy: Privacy, group_size: int, out: Path) -> tuple[Terms, Sequence[str]]:
    """Also returns the warnings about the inputs. Never overwrites: cards may be on their way."""
    for name in (ANNOUNCEMENT, MARKET, certificates.FILE_NAME):
        if (out / name).exists():
            raise InputError(
                f"{out / name} exists, and a new announcement would void its cards. "
                "Choose an empty --out folder."
            )
    public, warnings = publish(scenario)
    with _writing(out):
        out.mkdir(parents=True, exist_ok=True)
        certificate = certificates.create(out)
        announced = Announcement(
            privacy=privacy, group_size=group_size, certificate=certificate, public=public
        )
        try:
            files.write_record(out / ANNOUNCEMENT, announced, announced=True)
        except BaseException:
            (out / certificates.FILE_NAME).unlink()  # or it would block the next try
            raise
    return read(out / ANNOUNCEMENT)[1], warnings


def join(announcement: Path, house: Path, home: Path, renew: bool) -> tuple[Applicant, Sequence[str]]:
    """A home keeps its key, so the same neighbours get the same groups under every announcement."""
    (announced, terms), earlier = read(announcement), _earlier(home)
    scenario = load_house(announced.public, house, str(announcement))
    applicant = Applicant(
        signing_key=earlier.signing_key if earlier else secrets.token_bytes(32),
        certificate=announced.certificate,
        terms=terms,
        siting=siting_of(scenario),
        building=scenario.buildings[0],
    )
    if earlier and earlier.building.id != applicant.building.id:
        raise InputError(
            f"{home} is the home of {quoted(earlier.building.id)}. Give each building its own --out folder."
        )
    if earlier and earlier != applicant and not renew:
        other = "other data" if earlier.terms == applicant.terms else "another announcement"
        raise InputError(
            f"{home / BUILDING} exists, with {other}. Add --renew to replace it and keep the building's key."
        )
    with _writing(home):
        files.write_record(home / BUILDING, applicant, private=True, announced=True)
        owner.write(home, scenario.owners[applicant.building.id])
        files.write_record(home / CARD, applicant.card, announced=True)
    return applicant, scenario.warnings


def _earlier(home: Path) -> Applicant | None:
    if (home / BUILDING).exists():
        with contextlib.suppress(InputError):
            if isinstance(found := building_file.read_either(home / BUILDING), Applicant):
                return found
    for name in (BUILDING, CARD):
        if (home / name).exists():
            raise InputError(
                f"{home / name} would be overwritten, and no key of an earlier `join` can be read there. "
                "Move it, or choose another --out."
            )
    return None


def admit(folder: Path, card_files: Sequence[Path]) -> Market:
    """Names every card that it refuses, and then writes nothing."""
    if folder.is_file():
        raise InputError(f"{folder} is a file. Name first the folder that `announce` wrote, then the cards.")
    if len(card_files) > MAX_BUILDINGS:
        raise InputError(f"There are {len(card_files):,} cards. Admit up to {MAX_BUILDINGS:,}, the limit.")
    terms, cards, faults = read(folder / ANNOUNCEMENT)[1], [], []
    taken: dict[tuple[str, object], str] = {}
    for path in card_files:
        try:
            card = _card(path, terms, folder)
            marks = {"id": twin(card.id), "key": card.key, "secret": card.secret_sha256}.items()
            for mark in filter(taken.__contains__, marks):
                raise InputError(
                    f"{path}: the card of {quoted(card.id)} repeats the {mark[0]} of {taken[mark]}. "
                    "Admit each building once, with an id and a home folder of its own."
                )
            taken |= dict.fromkeys(marks, f"{quoted(card.id)} in {path}")
            cards.append(card)
        except InputError as error:
            faults.append(str(error))
    if faults:
        raise InputError("\n".join(faults))
    if terms.privacy == "secure" and len(cards) < SMALLEST_GROUP:
        raise InputError(
            f"A secure market needs at least {SMALLEST_GROUP} cards, and there are {len(cards)}: "
            "each building could read the other from the sum. Wait for more."
        )
    market = terms.market(cards)
    with _writing(folder):
        files.write_record(folder / MARKET, market, announced=True)
    return market


def _card(path: Path, terms: Terms, folder: Path) -> Card:
    origin = f"Name the {CARD} that `kiezgrid join` wrote, saved as it was sent."
    fields = _as_mailed(path, origin)
    if isinstance(fields, dict) and "building" in fields:
        raise InputError(
            f"{path} is a building's private file. Delete this copy. Its owner should join again in a new "
            f"folder, and send only {CARD}."
        )
    card = files.as_record(fields, Card, path, origin)
    if not card.genuine:
        raise InputError(
            f"{path}: the card of {quoted(card.id)} was changed after it was signed. Ask for it again."
        )
    if card.announcement != terms.announcement:
        raise InputError(
            f"{path}: the card of {quoted(card.id)} is for another announcement, or one that has changed "
            f"since. Its owner must join with {folder / ANNOUNCEMENT} as it is now."
        )
    checked_id(card.id, Place(str(path)))
    return card
