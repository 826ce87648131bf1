"""Every message on the wire. The last level of a topic names the message that it carries.

Energy is in kWh per interval and a list holds one value per interval. `battery_kwh` is the energy that a
battery takes from the AC side (negative when it discharges). `share_kwh` is positive for an offer to the pool
and negative for a draw. Unknown fields are ignored, so fields can be added without a new version.
"""

from datetime import date
from typing import Annotated, ClassVar, Literal

from pydantic import (
    AfterValidator,
    AwareDatetime,
    BaseModel,
    ConfigDict,
    Field,
    GetPydanticSchema,
    SerializeAsAny,
    TypeAdapter,
)

from protocol.clock import Span
from protocol.limits import MAX_GAME_INTERVALS, MAX_HOME_KWH, MAX_INTERVALS, MAX_TOTAL_KWH
from protocol.tariff import MarginalTariff, PaperTariff, PricesTariff, RewardTariff, Tariff
from protocol.topics import check_name

Name = Annotated[str, AfterValidator(check_name)]
Token = Annotated[str, Field(max_length=64)]
Count = Annotated[int, Field(ge=0, lt=2**63)]
Interval = Annotated[int, Field(ge=0, le=MAX_INTERVALS)]
Energy = Annotated[float, Field(ge=0, le=MAX_HOME_KWH)]
_Length = Field(max_length=MAX_GAME_INTERVALS)
Energies = Annotated[list[Energy], _Length]
Flows = Annotated[list[Annotated[float, Field(ge=-MAX_HOME_KWH, le=MAX_HOME_KWH)]], _Length]
Curve = Annotated[list[float], _Length]
Sums = Annotated[list[Annotated[float, Field(ge=0, le=MAX_TOTAL_KWH)]], _Length]
UtcOffset = Annotated[str, Field(pattern=r"^[+-](0[0-9]|1[0-4]):[0-5][0-9]$")]
_BuiltInTariff = PaperTariff | MarginalTariff | PricesTariff | RewardTariff
AnyTariff = Annotated[
    SerializeAsAny[Tariff],
    GetPydanticSchema(
        get_pydantic_json_schema=lambda _, handler: handler(TypeAdapter(_BuiltInTariff).core_schema)
    ),
]
Money = Annotated[float, Field(ge=-1e60, le=1e60)]
Task = Literal["adopt", "improve", "shuffle", "audit"]
PresenceState = Literal["online", "offline", "left"]
GameStatus = Literal["equilibrium", "unsettled"]
Reason = Literal[
    "malformed",
    "oversized",
    "version",
    "wrong_id",
    "stale",
    "replayed",
    "out_of_turn",
    "rules",
    "flood",
    "roster",
]
ROUTINE: frozenset[Reason] = frozenset({"stale", "replayed", "out_of_turn"})
"""Refusals that a slow or lossy link causes, through no fault of the sender."""


class Message(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True, cache_strings="keys")
    kind: ClassVar[str]

    v: Literal[1] = Field(default=1, description="The protocol's version.")


class Announcement(Message):
    session: Token = Field(default="", description="Random, and new each time the process starts.")
    started: float | None = Field(default=None, description="When the process started, in Unix seconds.")
    rival: Token | None = Field(default=None, description="A younger session with this id, which must stop.")


class FromMeter(Message):
    meter: Token = Field(description="The sender's id, as in the topic.")


class Request(Message):
    ledger: Token = Field(description="Names the utility's books. A new value starts a new calendar.")
    day: date
    intervals: int = Field(ge=1, le=MAX_INTERVALS)
    utc_offset: UtcOffset
    wall_since: date | None = Field(
        default=None, description="If days and ticks follow the real time: the day on which the ledger began."
    )

    @property
    def span(self) -> Span:
        """The intervals that this request is about."""
        return Span.day(self.intervals)


class GameRequest(Request):
    """Without `first` and `count`, a game is about the whole day."""

    first: Interval | None = Field(default=None, description="With a horizon: the game's first interval.")
    count: int | None = Field(
        default=None, ge=1, le=MAX_GAME_INTERVALS, description="With a horizon: its number of intervals."
    )

    @property
    def span(self) -> Span:
        return Span.of(self.first or 0, self.count or self.intervals, self.intervals)


class Presence(Announcement, FromMeter):
    """Whether a meter is there. Retained; `offline` is its last will and `left` its goodbye."""

    kind = "presence"
    state: PresenceState
    name: str | None = Field(default=None, max_length=200, description="A label for people.")
    synthetic: bool | None = Field(default=None, description="Whether its data is made up.")
    reason: str | None = Field(default=None, max_length=200, description="Why it has left.")
    horizon: bool | None = Field(
        default=None, description="Whether it can play a later game, and so join in the middle of a day."
    )


class Status(Announcement):
    """Whether the utility is there. Retained. `waiting` asks every meter to repeat its presence."""

    kind = "status"
    state: Literal["starting", "waiting", "running", "finished", "offline"]
    synthetic: bool | None = Field(default=None, description="Whether its generation is made up.")
    clock: Literal["wall"] | None = Field(default=None, description="Left out if the clock is emulated.")


class Call(GameRequest):
    """Asks for a forecast of the day, or of the horizon."""

    kind = "call"
    game: Token
    seed: Count = Field(description="Seeds the starting schedule.")
    answer_within_seconds: float
    tariff_kind: Token | None = Field(
        default=None, description="The day's tariff, unless it is paper or marginal."
    )
    usual: bool | None = Field(default=None, description="Asks for the usual load and offer too.")


class Forecast(FromMeter):
    """A meter's view of the day, and the schedule that it starts from: an idle battery if it gives none."""

    kind = "forecast"
    game: Token
    demand_kwh: Energies
    generation_kwh: Energies = Field(description="After the inverter.")
    battery_kwh: Flows | None = None
    share_kwh: Flows | None = None
    soc_kwh: Energy | None = Field(default=None, description="The charge at the start of its first interval.")
    tariff_kind: Token | None = Field(default=None, description="The call's, if the meter knows that tariff.")
    usual_load_kwh: Energies | None = None
    usual_share_kwh: Energies | None = None
    first: Interval | None = Field(
        default=None, description="The call's, if the lists cover the call's horizon and not the day."
    )
    device_kwh: Energies | None = Field(
        default=None, description="The part of the demand that a move may change, such as a car's charging."
    )
    usual_device_kwh: Energies | None = Field(default=None, description="That part with no scheme.")


class Outlook(Message):
    """The utility's generation g, the tariff and the community's summed forecasts. Retained."""

    kind = "outlook"
    game: Token
    day: date
    utc_offset: UtcOffset
    homes: Count
    tariff: AnyTariff
    line_efficiency: float
    utility_generation_kwh: Curve
    demand_kwh: Curve
    generation_kwh: Curve
    no_scheme_load_kwh: Curve = Field(description="The load with idle batteries and nothing shared.")
    generation_cap_kwh: float | None = Field(
        default=None, description="The most that g may be, for the game and for the bills."
    )


class Turn(GameRequest):
    """Asks one meter for a move, and holds all that the answer needs."""

    kind = "turn"
    game: Token
    round: Count
    turn: Count
    task: Task = Field(
        description="adopt: take your best response. improve: change only for a gain, or to fit the pool. "
        "shuffle: send a new random schedule. audit: report your gain, and keep your schedule."
    )
    seed: Count
    epsilon: float = Field(ge=0, description="The least relative gain worth a change.")
    tariff: AnyTariff
    utility_generation_kwh: Sums
    others_load_kwh: Sums
    pool_kwh: Sums = Field(description="The most that this meter may draw.")
    net_demand_kwh: Flows = Field(description="This meter's forecast demand less its generation.")
    battery_kwh: Flows = Field(description="Its accepted schedule.")
    share_kwh: Flows
    device_kwh: Energies | None = Field(default=None, description="Included in net_demand_kwh.")


class Move(FromMeter):
    """The answer to a turn: a new schedule, or none to keep the accepted one."""

    kind = "move"
    game: Token
    turn: Count
    gain: float = Field(default=0, ge=0, le=1e30, description="The relative gain of its best response.")
    battery_kwh: Flows | None = None
    share_kwh: Flows | None = None
    own_cost: Money | None = Field(
        default=None, description="What the new schedule costs the home besides its bill, such as wear."
    )
    accepted_own_cost: Money | None = Field(default=None, description="The same for the accepted schedule.")
    device_kwh: Energies | None = Field(default=None, description="Left out, it stays as it was.")


class Totals(Message):
    day: date
    load_kwh: Curve = Field(description="L, the community's load.")
    price: Curve
    pool_kwh: Curve = Field(description="Offers, less line losses.")
    drawn_kwh: Curve


class RoundSummary(BaseModel):
    """How far a round moved the game."""

    model_config = Message.model_config

    round: Count
    restarts: Count
    changed: Count = Field(description="Meters that moved or tried to.")
    max_gain: float
    mismatch_rms_kwh: float = Field(description="The RMS of L - g.")


class Round(RoundSummary, Totals):
    """The state of the game after a round. Retained."""

    kind = "round"
    game: Token


class Outcome(Totals):
    """How the game ended. Retained. An equilibrium holds among the meters that are not frozen."""

    kind = "outcome"
    game: Token
    status: GameStatus
    rounds: Count
    restarts: Count
    turns: Count
    seconds: float = Field(description="From the first turn to the last.")
    max_gain: float = Field(description="The largest relative gain that any meter still has.")
    frozen: list[Name]
    history: list[RoundSummary]


class OverHorizon(Message):
    first: Interval = Field(description="The interval of the day with which the lists begin.")


class HorizonOutlook(OverHorizon, Outlook):
    """The outlook of any game that has a horizon, over all of it. Retained."""

    kind = "horizon_outlook"


class HorizonRound(OverHorizon, Round):
    """A round of any game that has a horizon, over all of it. Retained."""

    kind = "horizon_round"


class HorizonOutcome(OverHorizon, Outcome):
    """The outcome of any game that has a horizon, over all of it. Retained."""

    kind = "horizon_outcome"


class Plan(GameRequest):
    """One meter's schedule for the day, or for the horizon. Retained."""

    kind = "plan"
    game: Token
    through: Interval = Field(default=0, description="Intervals that had passed when this was sent.")
    net_demand_kwh: Flows
    battery_kwh: Flows
    share_kwh: Flows
    load_kwh: Curve
    price: Curve
    bill: float = Field(description="What these intervals cost if all forecasts come true.")
    device_kwh: Energies | None = Field(default=None, description="Included in net_demand_kwh.")
    tariff: AnyTariff | None = Field(
        default=None, description="With the next two, it lets a meter plan its device between games."
    )
    utility_generation_kwh: Sums | None = None
    others_load_kwh: Sums | None = None


class Ready(FromMeter):
    """The answer to a plan."""

    kind = "ready"
    game: Token


class Tick(Request):
    """The clock: `through` intervals of the day have passed. Asks for the readings from `first` on."""

    kind = "tick"
    first: Interval
    through: Interval
    usual: bool | None = Field(default=None, description="Asks for the usual load and offer too.")

    @property
    def span(self) -> Span:
        return super().span.between(self.first, self.through)


class FinishedJob(BaseModel):
    """A job of a device, such as a car's stay at its charger."""

    model_config = Message.model_config

    start: AwareDatetime
    end: AwareDatetime
    wanted_kwh: Energy
    delivered_kwh: Energy


class Reading(FromMeter):
    """What happened in consecutive intervals, from number `first` (midnight is 0)."""

    kind = "reading"
    day: date
    first: Interval
    demand_kwh: Energies
    generation_kwh: Energies
    battery_kwh: Flows
    share_kwh: Flows = Field(description="Draws as asked; the utility cuts them if the pool falls short.")
    soc_kwh: Energies | None = Field(default=None, description="The charge at each interval's end.")
    usual_load_kwh: Energies | None = Field(
        default=None, description="What it would have bought, had its battery only stored its own surplus."
    )
    usual_share_kwh: Energies | None = Field(default=None, description="What it would then have offered.")
    device_kwh: Energies | None = Field(default=None, description="The device's part of the demand.")
    usual_device_kwh: Energies | None = Field(default=None, description="That part with no scheme.")
    jobs: list[FinishedJob] | None = Field(
        default=None, max_length=MAX_INTERVALS, description="The device's jobs that ended in these intervals."
    )
    estimated: list[Interval] | None = Field(
        default=None,
        max_length=MAX_INTERVALS,
        description="The intervals, by number, that the meter could not measure. It may send them again.",
    )


class Lived(Totals):
    """The day so far, settled. Retained."""

    kind = "lived"
    through: Interval
    no_scheme_load_kwh: Curve
    estimated: Count = Field(description="Meters for which an estimate stands in for a reading.")


class Flag(BaseModel):
    """Something about a meter's day that a person should look at."""

    model_config = Message.model_config

    kind: Token = Field(
        description="forecast_refused, move_refused, reading_refused, voided, large, battery or "
        "tariff_unknown. More may be added."
    )
    detail: str = Field(max_length=1000)


class Bill(Message):
    """One meter's bill for a day. The newest day's is retained. A higher revision replaces a lower one."""

    kind = "bill"
    day: date
    revision: Count
    amount: float
    estimated: bool = Field(description="Some of this meter's readings are missing, refused or voided.")
    load_kwh: Curve
    share_kwh: Curve = Field(description="As settled.")
    price: Curve
    flags: list[Flag] | None = Field(default=None, max_length=32)
    usual_bill: float | None = Field(default=None, description="Under reward: the bill for its usual load.")
    reward: float | None = Field(default=None, description="Under reward: usual_bill less amount.")
    flat_bill: float | None = Field(
        default=None, description="For comparison: its bill on the flat tariff, with its battery idle."
    )


class Billed(Message):
    """A day's totals, once it is billed. The newest day's is retained."""

    kind = "billed"
    day: date
    revision: Count
    days_billed: Count
    homes: Count
    estimated: Count = Field(description="Bills that rest on an estimate.")
    revenue: float
    shared_kwh: float
    mismatch_rms_kwh: float
    no_scheme_rms_kwh: float
    flagged: Count | None = Field(default=None, description="Bills that have flags, if any do.")
    usual_revenue: float | None = Field(default=None, description="Under reward: the usual bills' sum.")
    flat_revenue: float | None = Field(default=None, description="The sum of the bills on the flat tariff.")


class Refusal(Message):
    """Tells a meter why one of its messages was not used."""

    kind = "refusal"
    refused: str = Field(description="The kind of message.")
    reason: Reason
    detail: str
    estimated_day: date | None = Field(
        default=None, description="The day in which an estimate now stands in for the message."
    )


def _by_kind(*models: type[Message]) -> dict[str, type[Message]]:
    return {model.kind: model for model in models}


CHANNELS = {
    "utility": _by_kind(
        Status,
        Call,
        Outlook,
        Round,
        Outcome,
        HorizonOutlook,
        HorizonRound,
        HorizonOutcome,
        Tick,
        Lived,
        Billed,
    ),
    "to": _by_kind(Call, Turn, Plan, Tick, Bill, Refusal),
    "from": _by_kind(Presence, Forecast, Move, Ready, Reading),
}
"""The messages that each channel of `protocol.topics` carries, by kind."""
