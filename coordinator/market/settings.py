"""The main numbers by which the search steers, with their reasons. None of them can make a bound false."""

from dataclasses import dataclass, replace

TOLERANCE_SHARE = 1 / 12
"""Of the asked gap, left to unfinished column generation. Rounding and the on/off rules need the rest."""


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The fewer the buildings, the more one of them matters, and the more time there is for each."""

    most_buildings: float
    small_fleet: bool = False
    """Whether rounds and columns are so cheap that none need be spared."""
    effort: int
    """How hard agents search for an exact plan or a bound."""
    appraisal_effort: int
    """For a surcharge. Effort 2 takes three times as long as 1, and finds a few percent of it."""
    rough_first: bool
    """Whether the first pass leaves work undone that a second may catch up on."""
    relax_tolerances: float
    appraise_tolerances: float
    """When to leave those phases at first. In a larger fleet their last rounds hardly change the plan, so
    they wait until the bound needs them."""
    relax_rounds: int
    """Far more than a healthy market needs; it ends one that crawls."""
    dive_retries: int
    """One wrong rounding costs a small fleet much of the gap."""
    design_effort: int
    """For the first exact plan."""
    pins_designs: bool = False
    """Whether that plan is to stay near the relaxed one, in place of responding to the others."""
    design_softness: float
    """How far agents may count on others to make up for them. Among many they can."""
    least_schedule_gain: float = 0.5
    """In tolerances. A sweep of new schedules that gains less is the last."""
    settles: bool
    """Perturb and polish each new plan at once. That is cheap for a few buildings, and finds much."""
    perturbations: int
    """The most in a cycle of improvement. Among a few buildings each is cheap, and may mend a day."""
    tree_nodes: int
    """A branch raises the bound by a share of one purchase, which among many buildings is nothing."""
    early_nodes: int = 24
    """Where the tree can branch on what all depend on, such as a plant's devices or a reinforcement."""


BY_EFFORT = (
    Settings(
        most_buildings=12,
        small_fleet=True,
        effort=2,
        appraisal_effort=1,
        rough_first=False,
        relax_tolerances=1,
        appraise_tolerances=1,
        relax_rounds=400,
        dive_retries=4,
        design_effort=1,
        design_softness=0.3,
        settles=True,
        perturbations=10,
        tree_nodes=24,
    ),
    Settings(
        most_buildings=50,
        effort=1,
        appraisal_effort=1,
        rough_first=True,
        relax_tolerances=3,
        appraise_tolerances=2,
        relax_rounds=400,
        dive_retries=2,
        design_effort=1,
        design_softness=0.6,
        settles=False,
        perturbations=1,
        tree_nodes=24,
    ),
    Settings(
        most_buildings=float("inf"),
        effort=0,
        appraisal_effort=0,
        rough_first=True,
        relax_tolerances=5,
        appraise_tolerances=6,
        relax_rounds=150,
        dive_retries=0,
        design_effort=0,
        design_softness=0.6,
        least_schedule_gain=1.5,
        settles=False,
        perturbations=1,
        tree_nodes=0,
    ),
)


def for_fleet(buildings: int) -> Settings:
    return next(each for each in BY_EFFORT if buildings <= each.most_buildings)


def under_fee(usual: Settings, heat_is_traded: bool) -> Settings:
    """Each building runs its own battery then, so a round costs several times as much, and proximal rounds
    leave the relaxed plans in a fine balance. The first pass ends sooner, and keeps that balance.
    """
    if not usual.rough_first:
        return usual
    return replace(
        usual,
        relax_tolerances=9,
        appraise_tolerances=9,
        appraisal_effort=0,
        design_effort=0,
        pins_designs=not heat_is_traded,
    )


def brisk(usual: Settings) -> Settings:
    """For the further points of a front, which start from the columns of those before."""
    return replace(
        usual,
        small_fleet=False,
        rough_first=True,
        relax_tolerances=max(usual.relax_tolerances, 6),
        appraise_tolerances=max(usual.appraise_tolerances, 6),
        dive_retries=0,
        settles=False,
        perturbations=1,
    )


@dataclass(frozen=True)
class TimeShares:
    """The share of a time limit by which each part must end, so that there is time for a plan."""

    relaxing: float = 0.4
    appraising: float = 0.55
    diving: float = 0.65
    designing: float = 0.8
    bounding: float = 0.85
    improving: float = 0.95


TIME = TimeShares()


@dataclass(frozen=True)
class Smoothing:
    """The share of the way from the best prices so far to the master's duals."""

    first: float = 0.3
    resumed: float = 0.1
    """With columns at hand, the centre is already good."""
    least: float = 0.03
    most: float = 0.6
    longest: float = 0.85
    """After a step that gained all that it could promise."""
    growth: float = 1.25
    """After a step that raised the Lagrangian."""
    shrinkage: float = 0.85
    most_misprices: int = 4
    """Each doubles the step. After these it goes to the duals, which find a column if any is left."""


SMOOTHING = Smoothing()


@dataclass(frozen=True)
class Bundle:
    first_slope_eur_kwh: float = 0.07
    """The move of a price for an imbalance of the fleet's mean load."""
    growth: float = 1.2
    """With each round, since more columns make the master's model better."""
    least_gain: float = 0.25
    """Of the slack. After a round that closes less, dual smoothing takes over."""


BUNDLE = Bundle()


@dataclass(frozen=True)
class Proximal:
    slope_eur_kwh: float = 0.02
    """For a move by an agent's scale. A flatter penalty oscillates, and a steeper one creeps."""
    rounds: int = 6
    """In one run of them. Configurations are held meanwhile, so a plain round follows each run."""
    configurations: int = 2
    least_share: float = 0.05
    """Of a split group, so many configurations take part, each with at least this weight."""
    kept: int = 2
    """The master gets the answers of so many last rounds, or of more while they are fewer than its hours."""
    yearly_step: float = 0.7
    doubtful_yearly_step: float = 0.14
    """Towards the master's yearly prices before each run; less if the last proposals point the other way."""
    responses: int = 3
    """So many plain rounds count for a yearly limit's price. Earlier ones had other hourly prices."""
    least_rise: float = 0.5
    secant_steps: float = 4
    """Each kilogram is dearer to save than the last, so one step of the secant falls short."""
    pinned_softness: float = 0.97
    """It leaves about 2 ct/kWh of the penalty on a change of load, at the usual prices."""
    mending_rounds: int = 3
    mending_runs: int = 3
    """The most, of so many rounds each, in a market that only has to bring a good plan within its limits and
    the asked gap."""
    stalled_tolerances: float = 8
    """Within so many tolerances, a run that gains less than one is the last. What is left then is mostly
    a small imbalance, which the exact plan settles anyway."""
    widest_stall: float = 3.4
    """In asked gaps. Beyond such a slack the rounds go on, however rough the tolerance is."""
    least_gain: float = 0.05
    """Of the slack. After a run that gains less, plain rounds take over for half the `patience`."""
    patience: int = 20
    """Plain rounds before the first run, if there is no fee. The paper's markets clear within them."""


PROXIMAL = Proximal()


@dataclass(frozen=True)
class Search:
    resizing_waves: int = 22
    """Sizing again may end after each."""
    ample_counting: float = 0.75
    """If less than this share of what counting can prove would do, that is quicker than to size again."""
    provable_share: float = 0.4
    """Of a plan's excess over the relaxation, what counting whole hours in every group adds to the bound."""
    appraise_rounds: int = 30
    node_rounds: int = 60
    tiny_days: int = 4
    tiny_node_rounds: int = 250
    """At a tight limit a node takes about four rounds for each hour, and a tiny fleet has time for them."""
    tiny_patience: int = 3
    """Where a tiny fleet's on/off rules cost nothing, its tree can close the gap, and grows so much more."""
    small_fleet_columns: int = 300
    """The master of a small fleet takes every answer, and keeps at least so many. At a tight limit its duals
    are at the penalty, and make just the columns near the best prices look useless."""
    clear_excess: float = 0.1
    """Once the slack is within this share of the penalty paid, more rounds will not end the excess."""
    hand_over_tolerances: float = 3
    """Under a fee the battery pools are dropped if handing them over would cost so many tolerances."""
    dive_steps: int = 8
    """Halving the split groups so often leaves none of 200."""
    dive_rounds: int = 4
    last_dive_rounds: int = 15
    harmless_tolerances: float = 0.5
    """A rounding that costs less than so many tolerances is kept without a look at the other way."""
    answered_tolerances: float = 3
    """A dive asks the groups again once rounding the blocks' decisions has cost so many tolerances."""
    polish_rounds: int = 12
    waves: int = 17
    """Groups in one wave respond at the same time, to the same state of the others."""
    counting_waves: int = 11
    """Counting whole hours may end after each."""
    most_branched: int = 24
    """Buildings. Among more, the tree branches on the blocks' decisions alone."""
    tree_rounds: int = 500
    tree_plans: int = 3
    tree_dives: int = 5
    weighty_gaps: float = 0.5
    """A node branches at once on a decision whose rounding would cost so many asked gaps."""
    stall_nodes: int = 6
    """A tree that has gained less than the tolerance in so many nodes is given up."""
    wide_gap: float = 0.01
    """Beyond it, designs may be stuck where only a joint change helps."""
    wide_gap_patience: int = 5
    """At a tight limit one purchase is several wide gaps. The tree works longer for each, up to this."""
    settle_gain: float = 0.002
    """What settling may gain. A new plan that is further behind the best one goes without."""
    least_gain: float = 5e-5
    """Unless the gap is wide, a perturbation that gains less is the last of its cycle."""
    cheap_building_days: int = 48
    """Beyond so many, SCIP branches on each day only at a wide gap. It takes seconds, and seldom gains."""
    cycles: int = 5
    worthwhile: float = 1 / 4
    """A cycle of improvement must close this share of what is missing, or it is the last."""
    penalty_growth: float = 10.0
    most_overload_factor: float = 2e6
    """Beyond it, prices outrun the precision of the agents' programs."""
    repairs: int = 4
    front_margin: float = 0.02
    """Of its range, by which a front stops short of the relaxation's least CO2, for the on/off rules."""


SEARCH = Search()
