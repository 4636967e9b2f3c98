"""Every message of the protocol. docs/protocol.md describes them for other languages."""

from typing import Annotated, Literal, NamedTuple, TypeAlias

from msgspec import Meta, Struct

from protocol.rules import Rules

VERSION = 3
FIRST_VERSION = 1
RESOURCES_VERSION = 3
TICKETS = 32
NO_OPTION_EUR = 1e10
"""As a proposal's cost and bound: `avoid` has ruled out everything."""

Number = Annotated[float, Meta(ge=-1e12, le=1e12)]
Share = Annotated[float, Meta(ge=0, le=1)]
Seq = Annotated[int, Meta(ge=1, le=2**31)]
Cents = Annotated[int, Meta(ge=-(10**14), le=10**14)]
Factor = Annotated[float, Meta(ge=0, le=1e12)]
Effort = Annotated[int, Meta(ge=0, le=8)]
Day = Annotated[int, Meta(ge=0, le=364)]
Side: TypeAlias = Literal["connected", "unconnected", "carrying-on", "no-network"]
Source: TypeAlias = Literal["alone", "finished", "foreseen"]
Priced: TypeAlias = Annotated[dict[str, list[Number]], Meta(max_length=10_000)]
"""By resource; see `protocol.resources`. A value for each hour, or for each equal part of the days."""
Text = Annotated[str, Meta(max_length=2000)]


class Part(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A piece of a message."""


class Message(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, tag_field="type", tag=str.lower):
    """One JSON object in one WebSocket frame."""


# Joining and leaving


class Hello(Message, frozen=True, kw_only=True):
    version: int
    building: Text
    secret: Text


class Welcome(Message, frozen=True, kw_only=True):
    version: int
    run: Annotated[str, Meta(pattern=r"^[0-9a-f]{32}\Z")]
    """Stays the same when a run is resumed."""
    rules: Rules
    privacy: Literal["open", "secure"]


class SignedKey(Part, frozen=True, kw_only=True):
    building: Text
    key: Annotated[bytes, Meta(min_length=32, max_length=32)]
    signature: Annotated[bytes, Meta(min_length=64, max_length=64)]


class Ready(Message, frozen=True, kw_only=True):
    key: SignedKey | None = None


class Keys(Message, frozen=True, kw_only=True):
    keys: list[SignedKey]


class Refusal(Message, frozen=True, kw_only=True):
    code: Text
    reason: Text


class Stop(Message, frozen=True, kw_only=True):
    success: bool
    reason: Text = ""


# Requests. Each gets one answer, which later requests can name by its `seq`.


class Blend(Part, frozen=True, kw_only=True):
    """A plan made of earlier answers: `weights[i][d]` is the share of `answers[i]` on day d."""

    answers: Annotated[list[Seq], Meta(min_length=1)]
    weights: list[list[Share]]


class Signal(Part, frozen=True, kw_only=True):
    """What a change of net load costs the neighbourhood; see `protocol.economy.curve`."""

    price_eur_kwh: list[Number]
    total_kw: list[Number]
    softness: Share
    movers: Annotated[float, Meta(ge=1, le=1e6)]
    peak_kw: Factor | tuple[Factor, ...] | None = None
    """The load beyond which an hour pays the peak charge. With futures, one for each."""
    overload_factor: Annotated[float, Meta(ge=1, le=1e12)] | None = None
    lowest_kw: tuple[Number, ...] = ()
    highest_kw: tuple[Number, ...] = ()
    """For each hour, or empty: the totals at which a change of this group's load would fill a feeder."""


class Near(Part, frozen=True, kw_only=True):
    """A penalty on moving the net load away from that of a plan; see `protocol.economy.curve.penalty`."""

    plan: Blend
    slope_eur_kwh: Factor


class Supply(Part, frozen=True, kw_only=True):
    """The merit order of the network's heat: a row a generator, the cheapest of each hour first."""

    steps_kw: Annotated[list[list[Number]], Meta(min_length=1, max_length=16)]
    """The change of all draws at which each is at its limit. Beyond the last, heat is short."""
    prices_eur_kwh: list[list[Number]]
    contracted_kw: Factor
    """Of all who answer at once. Each takes its share of a change."""


class Asking(Message, frozen=True, kw_only=True):
    seq: Seq
    future: Annotated[int, Meta(ge=0, le=1000)] | None = None
    """Answer as if the future at this place were certain: on its days alone, and at its prices."""


class Trading(Asking, frozen=True, kw_only=True):
    """A request whose answer goes into the market."""

    prices: Priced = {}
    """Count these beside electricity, and say how much of each the plan uses. Without a price of heat, the
    building has no substation."""
    pooled: bool = False
    """Leave the battery out of the plan, since the master runs all batteries. A bound still counts it."""


class Survey(Asking, frozen=True, kw_only=True):
    """Bid storage for the pool."""


class Price(Trading, frozen=True, kw_only=True):
    """Propose the best plan at this price, with the on/off rules relaxed."""

    price_eur_kwh: list[Number]
    like: Seq | None = None
    """Keep to the devices of that answer."""
    avoid: tuple[Seq, ...] = ()
    """Do not use the devices of these answers."""
    sides: tuple[tuple[Seq, Seq], ...] = ()
    """For each pair of answers: agree with the first on the dearest device that only one of them has."""
    appraise: Effort | None = None
    """Count what each choice of devices loses to the on/off rules, searching this hard."""
    revalue: tuple[Seq, ...] = ()
    """Say what these earlier answers lose to them."""
    tighten: Effort | None = None
    """Let the bound count whole running hours, searching this hard."""
    near: Near | None = None
    battery_bonus_eur: Number = 0.0
    """In the bound, buying a battery earns this."""


class Probe(Asking, frozen=True, kw_only=True):
    """Bound the payment at these prices from below, whatever the devices and their fuels may cost."""

    price_eur_kwh: list[Number]
    prices: Priced = {}


class Adopt(Trading, frozen=True, kw_only=True):
    """Add a part of the pool's schedule to a plan. Each series is a net load, or empty."""

    plan: Blend
    owned_kw_kwh: tuple[Number, ...] = ()
    """For each kWh of a battery that the building already has."""
    share_kw: tuple[Number, ...] = ()
    tickets: tuple[Annotated[int, Meta(ge=0, le=TICKETS - 1)], ...] = ()
    """The holders of these tickets each buy a battery for `share_kw`."""


class Design(Trading, frozen=True, kw_only=True):
    """Turn a plan into an exact one. Sizes may change; with `rethink`, so may the devices."""

    plan: Blend
    signal: Signal
    effort: Effort = 0
    rethink: bool = False
    room: Priced = {}
    """By yearly resource: how much more than in `plan` all movers may use. Its price holds only beyond."""


class Reschedule(Trading, frozen=True, kw_only=True):
    """Run an exact plan's devices more cheaply."""

    plan: Blend
    signal: Signal
    effort: Effort = 0


class Polish(Trading, frozen=True, kw_only=True):
    """Propose the best sizes and flows at this price, keeping an exact plan's on/off pattern."""

    plan: Blend
    price_eur_kwh: list[Number]
    near: Near | None = None
    sizes_held: bool = False


class Solve(Asking, frozen=True, kw_only=True):
    """The paper's subproblem, (A.35) to (A.37)."""

    price_eur_kwh: list[Number]
    gap: Share
    seconds: Annotated[float, Meta(gt=0)] | None = None


class Alone(Asking, frozen=True, kw_only=True):
    """Plan behind the building's own meter, and write that plan."""

    gap: Share
    effort: Effort = 0
    literal: bool = False
    """Solve the complete model in SCIP, as `Solve` does."""
    seconds: Annotated[float, Meta(gt=0)] | None = None
    itemised: bool = False
    carrying_on: bool = False
    """Keep the devices that are there, and buy only what the heat needs."""
    report: tuple[Text, ...] = ()
    """Say how much of these resources the plan uses in a year."""


class Recall(Trading, frozen=True, kw_only=True):
    """Propose the plan of the last `Alone`, of the last `Finish`, or of the last `Finish` with a `future`."""

    source: Source = "alone"


class Finish(Asking, frozen=True, kw_only=True):
    """Write this exact plan."""

    plan: Blend
    itemised: bool = False
    point: Annotated[int, Meta(ge=0, le=1000)] | None = None
    """Of a front, which gets a folder of its own."""
    without_network: bool = False
    """It is the plan of the side `no-network`, in which nobody has a substation."""
    report: tuple[Text, ...] = ()


class Tally(Asking, frozen=True, kw_only=True):
    """Compare the written plan's bill at these prices with the cost of going alone."""

    price_eur_kwh: list[Number]
    grid_share_cents: Cents
    round_up: bool
    prices: Priced = {}
    """Of heat, and of contracted power."""


class Settle(Asking, frozen=True, kw_only=True):
    """Give up this share of the gain, if there is one, to make up for others' losses."""

    levy: Share
    rebate_cents: Cents | None = None
    """Once given, the bill is final and is written."""
    rebate_extra: Annotated[int, Meta(ge=0)] = 0
    """So many buildings, from the top of the roster, get one cent more."""
    network_cents: dict[str, Cents] = {}
    """By building: move these from the rounding into its share of the heat network."""


class Redraw(Asking, frozen=True, kw_only=True):
    """Begin anew on these days of the building's year; see `protocol.economy.days`. With none, on all 365."""

    rules: Rules
    medoids: tuple[Day, ...]
    members: tuple[Day, ...]
    extreme: tuple[Day, ...]
    nights: tuple[tuple[Day, Day], ...] = ()
    stress: Annotated[float, Meta(ge=1, le=2)] = 1.0


class Replay(Asking, frozen=True, kw_only=True):
    """Run a written plan's devices through the year against the others' load; see `protocol.economy.year`."""

    side: Side
    days: tuple[Day, ...] = ()
    """With none, begin the replay: follow the demand in all hours, and store nothing."""
    total_kw: tuple[Number, ...] = ()
    """The neighbourhood's net load on those days, if connected."""
    flexible_kw: Factor = 0.0
    """Of all who answer at once. Each takes its share of a change."""
    scale_kw: Factor = 0.0
    softness: Share = 0.0
    ceiling_kw: Factor = 0.0
    """The import to keep below: the transformer's limit, or the plan's peak."""
    paths: Annotated[int, Meta(ge=0, le=256)] = 0
    """How widely to search for running hours. With 0, minimum loads are dropped."""
    co2_eur_kg: Factor = 0.0
    prices: Priced = {}
    """Of the fuels that have a limit."""
    lowest_kw: tuple[Number, ...] = ()
    highest_kw: tuple[Number, ...] = ()
    """As in a `Signal`."""
    supply: Supply | None = None
    """Without it, heat from the network costs nothing."""
    report: tuple[Literal["heat"], ...] = ()
    """Say how the use of these changed in each hour."""


class Review(Asking, frozen=True, kw_only=True):
    """Sum up the replayed year."""

    side: Side
    report: tuple[Text, ...] = ()


# Answers. Apart from `seq`, each field adds up over buildings.


class Answering(Message, frozen=True, kw_only=True):
    seq: Seq


class Proposal(Answering, frozen=True, kw_only=True):
    own_cost_eur: Number
    net_kw: list[Number]
    bound_eur: Number = 0.0
    """No plan within the request's limits has a lower own cost plus payment."""
    label: Number = 0.0
    """A random number that stands for the choice of devices and tells nothing else."""
    surcharge_eur: Number = 0.0
    revalued_eur: tuple[Number, ...] = ()
    usage: Priced = {}
    """An amount for each of the request's `prices`."""


class Bid(Answering, frozen=True, kw_only=True):
    scale_kw: Number
    """The scale of `Near`'s penalty."""
    owned: tuple[Number, ...]
    buyable: tuple[Number, ...]
    """Both as `protocol.economy.storage.Batteries.sums`."""
    tickets: tuple[Number, ...]
    """1 at a random place if the building may buy a battery, so that a share can be dealt without a name."""


class Change(Answering, frozen=True, kw_only=True):
    """Against the plan of a `Reschedule` request."""

    daily_cost_eur: list[Number]
    net_kw: list[Number]
    usage: Priced = {}
    """Of each resource in the request's `prices`: by hour if they are, and else by day."""


class Totals(Answering, frozen=True, kw_only=True):
    own_cost_eur: Number
    gas_kwh: Number
    net_kw: list[Number]
    import_kw: tuple[Number, ...] = ()
    """At the building's own meter; for `Alone`, and if `itemised`."""
    bound_eur: Number = 0.0
    items: tuple[Number, ...] = ()
    """If `itemised`, the fields of `Items`."""
    by_future: tuple[Number, ...] = ()
    """For one future after another, as if it were certain: the own cost, the gas, and any items."""
    usage: Priced = {}
    """For each name in the request's `report`, an amount for each future, times its weight."""


class Items(NamedTuple):
    fuel_co2_kg: float
    peak_kw: float
    investment_eur: float
    grant_eur: float


class Account(Answering, frozen=True, kw_only=True):
    bill_cents: Number
    gain_cents: Number = 0.0
    loss_cents: Number = 0.0
    usage: Priced = {}
    """For a `Tally` with a price of heat: under `heat`, all the cents that go to the network."""


class Shift(Answering, frozen=True, kw_only=True):
    """What a `Replay` request changed on its days. Empty for a `Redraw`."""

    net_kw: list[Number]
    flexible_kw: Number = 0.0
    usage: Priced = {}


class Balance(Answering, frozen=True, kw_only=True):
    """The replayed year. Its costs are without electricity and the sharing fee."""

    capital_eur: Number
    daily_cost_eur: list[Number]
    co2_kg: Number
    net_kw: list[Number]
    import_kw: list[Number]
    peak_kw: Number
    """Like the import, at the building's own meter."""
    unmet_heat_kw: list[Number]
    usage: Priced = {}


class Masked(Answering, frozen=True, kw_only=True):
    """Any answer in secure mode."""

    keys_digest: bytes
    words: bytes


FirstRequest: TypeAlias = (
    Price | Design | Reschedule | Polish | Solve | Alone | Recall | Finish | Tally | Settle
)
Request: TypeAlias = FirstRequest | Survey | Probe | Adopt | Redraw | Replay | Review
Answer: TypeAlias = Proposal | Bid | Change | Totals | Account | Shift | Balance
ToAgent: TypeAlias = Welcome | Keys | Refusal | Stop | Request
ToCoordinator: TypeAlias = Hello | Ready | Refusal | Masked | Answer
