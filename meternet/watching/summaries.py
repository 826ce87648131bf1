"""Each message in one short line for people. Senders' text is cut short, and cannot steer a terminal."""

from collections.abc import Callable
from datetime import datetime
from typing import Any

from energy_data.text import printable
from meternet.output.wording import bill_parts, flag_words, money
from meternet.watching.events import Event
from protocol import messages as m

_LONGEST = 240


def summary(event: Event) -> str:
    payload = event.packet.payload
    if event.message is not None:
        text = _WRITERS[event.message.kind](event.message)
    elif not payload:
        text = "cleared"
    else:
        text = payload[: 4 * _LONGEST].decode(errors="backslashreplace")
        if event.fault:
            text = f"unreadable ({event.fault}): {text}"
    return shortened(text)


def shortened(text: str) -> str:
    text = text if text.isprintable() else printable(text[: _LONGEST + 1])
    return text if len(text) <= _LONGEST else text[: _LONGEST - 3] + "..."


def _parts(*parts: object) -> str:
    return ", ".join(str(part) for part in parts if part)


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _kwh(values: list[float]) -> str:
    return f"{sum(values):,.2f} kWh"


def _clock(interval: int, intervals: int) -> str:
    return "{:02}:{:02}".format(*divmod(interval * 1440 // intervals, 60))


def _stretch(x: m.GameRequest) -> str:
    """The day, or the hours of a game that has a horizon."""
    if x.first is None and x.count is None:
        return str(x.day)
    return f"{x.day} {_clock(x.span.first, x.intervals)} for {x.span.count * x.span.hours:.4g} h"


def _intervals(count: int, first: int) -> str:
    return f"interval {first}" if count == 1 else f"{count} intervals from {first}"


def _covered(x: m.Outlook | m.Totals, values: list[float]) -> str:
    """A broadcast does not say how long an interval is, so it has no clock times."""
    return f"{x.day} ({_intervals(len(values), x.first)})" if isinstance(x, m.OverHorizon) else str(x.day)


def _device(values: list[float] | None, *, idle: bool = False) -> str:
    """Only with `idle` if it takes nothing, since turns and plans give zeros to a home that has none."""
    return f"device {_kwh(values)}" if values and (idle or any(values)) else ""


def _job(x: m.FinishedJob) -> str:
    def when(time: datetime) -> str:
        return f"{time:%H:%M}" if x.start.date() == x.end.date() else f"{time:%m-%d %H:%M}"

    return f"job {when(x.start)} to {when(x.end)} got {x.delivered_kwh:.2f} of {x.wanted_kwh:.2f} kWh"


def _presence(x: m.Presence) -> str:
    return _parts(x.state, x.name and f'"{x.name}"', x.synthetic and "synthetic data", x.reason)


def _status(x: m.Status) -> str:
    return _parts(x.state, x.synthetic and "synthetic generation", x.clock and "following the real time")


def _call(x: m.Call) -> str:
    return (
        f"forecasts wanted for {_stretch(x)}, {x.span.count} intervals, within {x.answer_within_seconds:g} s"
    )


def _forecast(x: m.Forecast) -> str:
    if not x.demand_kwh:
        return "takes no part in this game"
    charge = x.soc_kwh is not None and f"charge {x.soc_kwh:.2f} kWh"
    covered = "" if x.first is None else f"{_intervals(len(x.demand_kwh), x.first)}: "
    flows = (f"demand {_kwh(x.demand_kwh)}", f"generation {_kwh(x.generation_kwh)}")
    return covered + _parts(*flows, charge, _device(x.device_kwh, idle=True))


def _outlook(x: m.Outlook) -> str:
    return (
        f"{_covered(x, x.utility_generation_kwh)}, {_count(x.homes, 'home')}, "
        f"utility generation {_kwh(x.utility_generation_kwh)}, "
        f"load with no scheme {_kwh(x.no_scheme_load_kwh)}, {x.tariff.kind} tariff"
    )


def _turn(x: m.Turn) -> str:
    return _parts(
        f"round {x.round}, turn {x.turn}: {x.task}",
        x.first is not None and _stretch(x),
        _device(x.device_kwh),
    )


def _move(x: m.Move) -> str:
    kept = x.battery_kwh is None and x.share_kwh is None
    what = "keeps its schedule" if kept else "new schedule"
    return _parts(f"turn {x.turn}: {what}", f"gain {x.gain:.2%}", _device(x.device_kwh, idle=True))


def _round(x: m.Round) -> str:
    return _parts(
        f"{_covered(x, x.load_kwh)} round {x.round}: {x.changed:,} changed",
        f"largest gain {x.max_gain:.2%}",
        f"mismatch {x.mismatch_rms_kwh:,.2f} kWh",
        x.restarts and _count(x.restarts, "restart"),
    )


def _outcome(x: m.Outcome) -> str:
    """A later game names as frozen the meters that play only at midnight, too."""
    stood = "kept the standing plan" if isinstance(x, m.HorizonOutcome) and x.first else "frozen"
    return _parts(
        f"{_covered(x, x.load_kwh)}: {x.status} after {_count(x.rounds, 'round')}",
        _count(x.turns, "turn"),
        f"{x.seconds:,.2f} s",
        x.frozen and f"{len(x.frozen):,} {stood} ({', '.join(x.frozen[:5])}{', ...' * (len(x.frozen) > 5)})",
    )


def _plan(x: m.Plan) -> str:
    return _parts(
        f"{_stretch(x)}: load {_kwh(x.load_kwh)}", f"expected bill {money(x.bill)}", _device(x.device_kwh)
    )


def _ready(x: m.Ready) -> str:
    return f"has the plan of game {x.game}"


def _tick(x: m.Tick) -> str:
    return f"{x.day} {_clock(x.through, x.intervals)}, readings wanted from {_clock(x.first, x.intervals)}"


def _estimates(x: m.Reading) -> str:
    if not (count := len(set(x.estimated or ()))):
        return ""
    return "estimated" if count >= len(x.demand_kwh) else f"{_count(count, 'interval')} estimated"


def _reading(x: m.Reading) -> str:
    return _parts(
        f"{x.day} {_intervals(len(x.demand_kwh), x.first)}: demand {sum(x.demand_kwh):.2f}",
        f"generation {sum(x.generation_kwh):.2f}",
        f"battery {sum(x.battery_kwh):+.2f}",
        f"share {sum(x.share_kwh):+.2f} kWh",
        x.soc_kwh and f"charge {x.soc_kwh[-1]:.2f} kWh",
        _device(x.device_kwh, idle=True),
        _estimates(x),
        *map(_job, x.jobs or ()),
    )


def _lived(x: m.Lived) -> str:
    return _parts(
        f"{x.day} after {_count(x.through, 'interval')}: load {_kwh(x.load_kwh)}",
        f"shared {_kwh(x.drawn_kwh)}",
        x.estimated and f"{x.estimated:,} estimated",
    )


def _revision(revision: int) -> str:
    return f"corrected (revision {revision})" if revision > 1 else ""


def _made_of(usual: float | None, amount: float) -> str:
    return "" if usual is None else f" ({bill_parts(usual, usual - amount)})"


def _on_flat(amount: float | None) -> str:
    return "" if amount is None else f"{money(amount)} on a flat tariff"


def _bill(x: m.Bill) -> str:
    amount = f"{x.day}: {money(x.amount)} for {_kwh(x.load_kwh)}{_made_of(x.usual_bill, x.amount)}"
    flags = x.flags and f"flagged ({', '.join(flag_words(flag.kind) for flag in x.flags)})"
    return _parts(amount, _on_flat(x.flat_bill), x.estimated and "estimated", flags, _revision(x.revision))


def _billed(x: m.Billed) -> str:
    return _parts(
        f"{x.day}: {_count(x.homes, 'home')}",
        f"revenue {money(x.revenue)}{_made_of(x.usual_revenue, x.revenue)}",
        _on_flat(x.flat_revenue),
        f"mismatch {x.mismatch_rms_kwh:,.2f} kWh ({x.no_scheme_rms_kwh:,.2f} with no scheme)",
        x.estimated and f"{x.estimated:,} estimated",
        x.flagged and f"{x.flagged:,} flagged",
        _revision(x.revision),
    )


def _refusal(x: m.Refusal) -> str:
    return f"{x.refused} refused ({x.reason}): {x.detail}"


_WRITERS: dict[str, Callable[[Any], str]] = {
    m.Presence.kind: _presence,
    m.Status.kind: _status,
    m.Call.kind: _call,
    m.Forecast.kind: _forecast,
    m.Outlook.kind: _outlook,
    m.Turn.kind: _turn,
    m.Move.kind: _move,
    m.Round.kind: _round,
    m.Outcome.kind: _outcome,
    m.HorizonOutlook.kind: _outlook,
    m.HorizonRound.kind: _round,
    m.HorizonOutcome.kind: _outcome,
    m.Plan.kind: _plan,
    m.Ready.kind: _ready,
    m.Tick.kind: _tick,
    m.Reading.kind: _reading,
    m.Lived.kind: _lived,
    m.Bill.kind: _bill,
    m.Billed.kind: _billed,
    m.Refusal.kind: _refusal,
}
