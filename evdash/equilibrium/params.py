"""The solver's tuning, each value with its reason. None changes the model, or what a certificate means.

Kernels compile `PARAMS` in, so it is a constant and no argument. A prefix is a node of an origin's trie, and
a flow's size is its prefixes times its intervals.
"""

from typing import NamedTuple


class Intervals(NamedTuple):
    """The departure intervals."""

    at_gap_1: float = 1.5
    """A solve begins with this ÷ √(target × commodities): the gap falls with the square of their number."""
    least_first: int = 4
    """With fewer, the first split comes at once."""
    most_first: int = 24
    """Splitting places more of them better than an even start does."""
    most_on_restart: int = 128
    """A chain of edits must not only ever add intervals."""
    kept_on_restart: float = 0.45
    """A restart keeps the earlier intervals unless less than this share of them would do."""
    split_share: float = 0.9
    """A split halves the intervals that hold this share of the gap. The rest would gain too little."""
    least_split_share: float = 0.5
    """Near the target a smaller share will do, and every interval costs time in the certificate."""
    split_gain: float = 0.6
    """Halving an interval removes about this share of its gap."""
    split_aim: float = 0.85
    """The share of the target that a split aims at."""
    jump_share: float = 0.4
    """Of an interval's scatter. A step between two samples that makes more is a jump, and so may be two."""
    least_jump: float = 0.02
    """Of all the scatter. A smaller jump is not worth two bounds."""
    widest_to_narrowest: float = 6.0
    """The loading's bins follow the mean width, so an interval far below it needs the others to follow."""
    kept_breakpoints: int = 100
    """Up to this many breakpoints of the demand always bound an interval."""
    most_blur: float = 0.002
    """Of more, enough are kept that only this share of the vehicles departs at a wrong time."""


class Loading(NamedTuple):
    """The time grid, and the passes that settle the waits on it."""

    most_cells: int = 4_000_000
    """Queues times bins in the grid's first stretch. A solve holds about eight arrays of the grid's size."""
    most_bins: int = 100_000
    """Single precision, in which places on the grid are logged, tells no more apart."""
    most_passes: int = 500
    """Ends a loading that rounding keeps from its tolerance."""
    batch: int = 16
    """Intervals that a pass takes along an arc together: two cache lines of clocks."""
    blend: float = 0.5
    """Taken whole, a pass's error grows along a row of queues before it dies out."""
    least_blend: float = 0.2
    """Below it, passes only get slower."""
    slow_fall: float = 0.6
    """A change above this share of the last one is a sign of swinging, and lowers the blend."""
    presolve_passes: int = 50
    """Fewer than a row of roads needs only leave a queue too many."""


class Shift(NamedTuple):
    """How many vehicles one move takes from a dearer walk to the cheapest."""

    first_step: float = 0.6
    """ω, the share of a cost difference that a move closes. Other origins answer the same difference."""
    patience: int = 3
    """Rounds in which costs do not come a tenth closer, after which ω is cut. One or two happen by chance."""
    step_cut: float = 0.6
    """Of ω. Too long a step makes vehicles swing between walks for ever."""
    least_step: float = 0.05
    """Shorter steps no longer calm a swing, and only slow the rest down."""
    lag: float = 0.6
    """The earlier passes' weight in where packets join, once ω has been cut. Above 0.8, waits fall behind."""
    circling_lag: float = 0.3
    """The same for a restrained flow. A longer lag makes it swing again."""
    most_stretch: float = 8.0
    """Of a packet, as far as it counts. One that leaves a queue all at once would stand still."""
    most_damping: float = 0.02
    """Below this relative cost difference, not all vehicles move at once where no queue holds them back."""
    damping_per_gap: float = 30.0
    """Damping falls with the gap, or it would slow the last digits down."""
    growth: float = 1.3
    """Of a commodity's step while its moves keep their direction."""
    shrinkage: float = 0.7
    """Of that step when a move undoes the last. With `growth` it shrinks in a swing."""
    least_multiplier: float = 0.1
    """From here a commodity recovers within a round or two."""
    most_multiplier: float = 2.0
    """Keeps the step, ω × √multiplier, below 1."""


class Rounds(NamedTuple):
    """When `march` makes passes, splits intervals and gives up."""

    least_passes: int = 3
    """Per round. A search for walks costs as much as several passes."""
    circling_passes: int = 12
    """For a restrained flow, whose passes go less far."""
    most_passes: int = 32
    """For the smallest flows, on which they take as long as the rest of a round."""
    passed_size: int = 20_000
    """The budget for a round's passes times the flow's size."""
    residual_share: float = 0.1
    """Passes stop once unequal costs make up this share of the gap, or half of the target."""
    small_residual_share: float = 0.02
    """The same for a small flow, where a further round costs more than many passes."""
    margin_per_missed: float = 0.5
    """A new walk must save this share of the gap that is due to unknown walks, plus the next."""
    margin_per_known: float = 1.3
    """Times the rest of the gap. A walk that wins by less mostly wins by chance, and slows every pass."""
    most_margin: float = 0.01
    """Far from equilibrium, a walk that saves this much is worth having."""
    periods: int = 8
    """A pass takes one origin's intervals of a period in a row, which outdates fewer waits."""
    small_flow: int = 10_000
    """Up to this size a round costs little more than its calls."""
    calm_gap: float = 0.1
    """Below it, the moves seldom fill a quiet road, and a walk that is found may well be needed later."""
    quiet_load: float = 0.8
    """The share of its capacity that a quiet road never exceeds."""
    split_below: float = 0.75
    """Intervals are split once unknown walks and unequal costs at their ends explain less of the gap."""
    split_sooner_below: float = 0.85
    """The same where the rest alone exceeds the target, so that a split has to come."""
    split_paid: float = 0.5
    """The share of the gap that is left after a split that was worth it."""
    stuck_after: int = 24
    """Rounds without progress after which the intervals are split anyway."""
    stalled_after: int = 90
    """Rounds without progress after which a solve ends. Several splits fit into them."""
    intervals_per_sample: float = 1.5
    """A round samples each origin once for this many. A walk that is found serves all intervals."""
    least_searches: int = 2
    """Per origin and round. One would see only one end of a peak."""
    few_prefixes: int = 5000
    """With fewer, samples are cheap and too few to average out, so they are dense."""
    dense_samples: int = 4
    """Per origin and interval. They also tell where to split, and a large flow takes as many for that."""
    dense_searches: float = 1.5
    """Times the usual searches."""
    samples_per_search: int = 2
    """A sample without a search only costs the known walks."""
    samples_per_station_search: int = 5
    """A search between stations costs the most."""
    most_for_charging: int = 12
    """Further rounds for the charging gap where `converged` does not depend on it."""
    competitors_share: float = 0.01
    """Beside competitors they aim at this share of the target: waits of seconds decide who sells."""
    finest_for_competitors: float = 1e-5
    """Below, the shares no longer move."""
    most_closer_looks: int = 6
    """Splits around a brief queue or a jump on which a certified gap hangs."""
    closer_look_flow: int = 100_000
    """In a flow of this size they even out, and a further certificate would take too long."""
    worth_certifying: float = 0.95
    """An estimate below this share of the target is likely to pass the certificate."""
    charging_worth_certifying: float = 1.0
    """The same for the charging gap. Its estimate is noisier, and a further round often brings a split."""
    too_hopeful: float = 1.3
    """A certificate that is this many times the estimate is so by more than chance."""
    most_bins: int = 32
    """Per interval. A loading that is still too coarse then needs more intervals."""


class Search(NamedTuple):
    """The bounds of the walk search, and when it goes from station to station."""

    most_site_columns: int = 256
    """More stations, if they also outnumber the destinations, share their tables of free-flow times."""
    most_kept_bytes: int = 250_000_000
    """Of those tables, which stay in memory for the next warm start."""
    most_slack_targets: int = 128
    """With more, finding the nodes that lie on the way to one takes longer than searching all."""
    batch_width: float = 2.0
    """In usual roads. Wider batches take more items too early, and narrower ones more looks at the rest."""
    halvings: int = 6
    """Of the span that holds the latest useful arrival at a station."""
    long_trip: float = 0.5
    """It does where trips take this share of the battery. Shorter ones seldom stop twice."""
    long_trips: float = 0.2
    """This share of them must. With fewer, it serves only trips under a curve that lack that much charge."""
    few_targets: int = 2
    """Or all trips of an origin that has no more to search: along the roads, they would share too little."""
    departures: int = 32
    """Of one trip, that are searched together. More have too few walks in common."""
    labels_together: int = 4
    """They may take this many times the labels of one. Beyond, they have few in common."""
    spare_clocks: int = 300_000
    """Beyond one for each label. Where departures together need more, they are searched one by one."""
    labels_in_a_round: int = 1000
    """For one trip. A round only needs a good walk."""
    labels_in_a_certificate: int = 8000
    """That takes a few milliseconds. It grows eightfold while the bounds alone keep a gap from its target."""
    coarse_charge: float = 0.01
    """The share of the battery that a coarse search overlooks."""
    energy_weight: float = 1.5
    """μ over the least cost of charge. A stop seldom charges at that best rate."""
    most_pieces: int = 8
    """Of a leg's trade of cost for energy. Each takes a look-up."""
    levels_per_piece: int = 3
    """Finer pieces gain less than rounding to levels loses."""
    least_roads: int = 200
    """On fewer, and without a curve, its tables take longer than the search along the roads."""
    levels: int = 256
    """Of charge. Rounding up to one makes the bound too low by about a minute a stop."""
    least_levels: int = 32
    """With fewer, the bound is no better than the one along the roads."""
    most_values: int = 30_000_000
    """In each table. That keeps them under half a gigabyte together."""


class Certificate(NamedTuple):
    """Small flows get more slices, bins and samples: they have too few streams for errors to cancel out."""

    most_slices: int = 16
    """Per interval, as the next two. More no longer change the gap's second digit."""
    most_bins: int = 63
    most_samples: int = 16
    usual_searches: int = 4
    """Of the samples, unless the gap hangs on the unknown walks of a few origins."""
    few_origins: int = 4
    """Each origin is sampled at times of its own, so what more of them miss alike was not hit by luck."""
    bins_per_narrowest: int = 15
    """The narrowest intervals lie where waits change fastest."""
    finer_under_restrictions: int = 4
    """Times the bins and samples. The platoon that a closure lets go queues only briefly."""
    few_intervals: int = 100
    """Budgets count at least this many, so that a solve with few intervals stays quick."""
    sliced_size: int = 1_600_000
    """The budget for slices times the flow's size. Each of the four budgets is a few milliseconds."""
    binned_queues: int = 800_000
    sampled_size: int = 300_000
    searched_arcs: int = 900_000
    uncertain_share: float = 0.3
    """Where unknown walks make up more of a small gap, they often come from one brief queue."""
    most_sampling_error: float = 0.07
    """As a share of the gap. The format lets a judge differ by three times as much."""
    uncertain_gaps: tuple[float, float] = (3e-6, 5e-3)
    """Below, nobody asks; above, so many walks are missed that samples even out."""
    smallest_told_gap: float = 4e-5
    """The loading is exact enough to tell a gap of this size, whatever the target."""


class FixedPoint(NamedTuple):
    """The defaults of the paper's algorithm."""

    intervals: int = 40
    """The authors' time step of 0.25 in Example 1."""
    iterations: int = 10_000
    """A few seconds on the paper's small networks."""
    epsilon_share: float = 1e-3
    """ε is this share of the vehicles times the target gap: the paper's 0.01 in 10,000 at 1e-3."""
    sample_every: int = 20
    """The steps see only midpoints. Once in this many iterations, costs are also sampled between them."""
    samples: int = 4
    """Per interval, as in the certificate of a large flow."""


class Threads(NamedTuple):
    """The sizes from which work is shared. Smaller tasks take less time than waking a thread."""

    loading: int = 30_000
    column_generation: int = 80_000


class Params(NamedTuple):
    """All of the tuning."""

    intervals: Intervals = Intervals()
    loading: Loading = Loading()
    shift: Shift = Shift()
    rounds: Rounds = Rounds()
    search: Search = Search()
    certificate: Certificate = Certificate()
    fixed_point: FixedPoint = FixedPoint()
    threads: Threads = Threads()


PARAMS = Params()
