"""Whether a building takes part in a market. It believes the market file only as far as it can check it."""

from collections import Counter
from pathlib import Path

from agents.enrolment.building_file import Applicant, Enrolment, Group
from agents.parameters import Record
from protocol import files
from protocol.errors import InputError
from protocol.security import groups
from protocol.security.membership import Market

HISTORY = "groups.yaml"
ASK = "Ask the coordinator for the market.yaml that `admit` wrote."
MOST_NAMED = 8


class History(Record, frozen=True, kw_only=True):
    """Every group of every secure market that this building has agreed to."""

    groups: list[list[str]]


def enrolled(own: Enrolment | Applicant, market: Market, path: Path) -> Enrolment:
    """`path` is the market file's, for messages."""
    name, ids = own.building.id, [member.id for member in market.members]
    if isinstance(own, Applicant) and market.announcement != own.terms.announcement:
        raise InputError(f"{path} is not for the announcement that this building joined. {ASK}")
    if name not in ids:
        raise InputError(f"{path} does not list {name}. Send card.yaml to the coordinator, for `admit`.")
    group = next(group for group in market.groups if any(member.id == name for member in group))
    if isinstance(own, Enrolment):
        roster = {member.id for member in group} if market.privacy == "secure" else None
        dealt = set(own.group.roster) if own.group else None
        if roster != dealt or not market.members[ids.index(name)].knows(own.secret):
            raise InputError(f"{path} and this building's file do not come from the same `split`.")
        return own
    _check(own, market, path)
    keys = {member.id: member.key for member in group if member.key}
    return Enrolment(
        secret=own.secret,
        position=ids.index(name),
        certificate=own.certificate,
        group=Group(signing_key=own.signing_key, roster=keys) if market.privacy == "secure" else None,
        building=own.building,
    )


def _check(own: Applicant, market: Market, path: Path) -> None:
    cards = market.cards
    if own.card not in cards:
        raise InputError(f"{path} lists {own.building.id} with another card than this building's. {ASK}")
    holders = Counter(card.key for card in cards)
    for card in cards:
        if not card.genuine:
            raise InputError(f"{path}: the card of {card.id} was changed after it was signed. {ASK}")
        if holders[card.key] > 1:
            raise InputError(f"{path}: {card.id} has the same key as another building. {ASK}")
    announced = {"privacy": own.terms.privacy, "name": own.terms.name, "rules": own.terms.rules_with(cards)}
    for field, value in announced.items():
        if getattr(market, field) != value:
            raise InputError(f"{path} differs from the announcement under `{field}`. {ASK}")
    if market.privacy == "secure" and market.groups != own.terms.market(cards).groups:
        raise InputError(f"{path}: the groups are not those that the public rule draws. {ASK}")


def history_with(market: Market, path: Path, home: Path, regardless: bool) -> History | None:
    """None if the market adds no group.

    Refuses if anybody would show, not just this building: a newcomer has no history to go by.
    """
    if market.privacy != "secure":
        return None
    file, earlier = home / HISTORY, list[list[str]]()
    if file.exists():
        origin = "It lists the groups of earlier markets. Restore it, or delete it to forget them."
        earlier = files.read_record(file, History, origin).groups
    known = set(map(frozenset, earlier))
    ids = ([member.id for member in group] for group in market.groups)
    if not (new := [group for group in ids if frozenset(group) not in known]):
        return None
    if earlier and not regardless and (shown := groups.exposed(earlier + new) - groups.exposed(earlier)):
        names = sorted(" with ".join(sorted(each)) for each in shown)
        listed = "; ".join(names[:MOST_NAMED]) + ("; and more" if len(names) > MOST_NAMED else "")
        raise InputError(
            f"{path}: the difference between its groups' sums and those of an earlier market would give "
            f"away {listed}. Keep to the earlier market, or if those named agree, add --accept-regrouping."
        )
    return History(groups=earlier + new)


def remember(history: History, home: Path) -> None:
    files.write_record(home / HISTORY, history, private=True, announced=True)
