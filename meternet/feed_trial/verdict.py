"""Whether a feed can be used, what power it shows, and whether its signs and units look right."""

from collections.abc import Iterator
from typing import NamedTuple

from meter_agent.feed.settings import FeedSettings
from meter_agent.feed.wiring import UNITS, Role, Wire, Wiring
from meternet.feed_trial.notes import Notes
from meternet.feed_trial.silence import where_to_look, why_unheard

_NOTICEABLE_KW = 0.05
_TINY_WATTS = 20
_LIFETIME_KWH = 1e6
_OTHER_UNIT_RATIO = 30
"""Power and counters that differ by this much are not in the units that were given."""
_WORDS = {
    "grid": ("The house is importing", "The house is exporting"),
    "generation": ("It is generating", "Its generator is drawing"),
    "battery": ("Its battery is discharging", "Its battery is charging"),
}


class Verdict(NamedTuple):
    usable: bool
    lines: list[str]


class _Means(NamedTuple):
    """A source's mean kW into the house, by its power values and by its counters."""

    power: float | None
    counters: float | None

    @property
    def best(self) -> float | None:
        return self.counters if self.power is None else self.power


def verdict(settings: FeedSettings, notes: Notes, now: float) -> Verdict:
    lines, unusable, means = list[str](), list[Wiring](), dict[Role, float | None]()
    for wiring in notes.wirings:
        heard = [wire for wire in wiring.wires if _is_heard(wire, wiring, notes)]
        unheard = [wire for wire in wiring.wires if wire not in heard]
        whole = _whole(heard, unheard)
        if any(wire.is_power or "export" not in wire.quantity for wire in whole):
            found = _means(whole, notes, now)
            means[wiring.role] = found.best
            lines += [_power_line(wiring.role, found), *_doubts(wiring.role, heard, found, notes)]
        elif wiring.optional:
            lines.append(f"No {wiring.role} was heard, so it counts as none.")
            continue
        else:
            unusable.append(wiring)
        lines += why_unheard(wiring, unheard, notes)
    lines += [*_sign_hints(means), *where_to_look(settings, unusable, notes)]
    if unusable:
        roles = " or the ".join(wiring.role for wiring in unusable)
        return Verdict(
            False, [*dict.fromkeys(lines), f"The feed cannot be used: too little was heard of the {roles}."]
        )
    return Verdict(True, [*dict.fromkeys(lines), "The feed can be used."])


def _is_heard(wire: Wire, wiring: Wiring, notes: Notes) -> bool:
    """A sender of changes stands by its retained values, once anything shows that it is alive."""
    if notes.numbers[wire].first is not None:
        return True
    senders = (other for each in notes.wirings if each.on_change for other in each.wires)
    alive = wiring.on_change and any(notes.numbers[other].first is not None for other in senders)
    return alive and notes.numbers[wire].stored is not None


def _whole(heard: list[Wire], unheard: list[Wire]) -> list[Wire]:
    """Those that make up all of the power, or all of one direction's counter."""

    def part(wire: Wire) -> str:
        return "power" if wire.is_power else wire.quantity

    return [wire for wire in heard if part(wire) not in map(part, unheard)]


def _means(wires: list[Wire], notes: Notes, now: float) -> _Means:
    def total(*, of_power: bool) -> float | None:
        parts = [notes.kw(wire, now) for wire in wires if wire.is_power == of_power]
        return sum(kw or 0 for kw in parts) if parts and None not in parts else None

    return _Means(total(of_power=True), total(of_power=False))


def _power_line(role: Role, means: _Means) -> str:
    if (kw := means.best) is None:
        return f"The {role}'s counter was read only once, so its power is not known yet."
    return (
        f"{_WORDS[role][kw < 0]} {abs(kw):,.3f} kW on average{', by its counters' * (means.power is None)}."
    )


def _doubts(role: Role, heard: list[Wire], means: _Means, notes: Notes) -> Iterator[str]:
    for wire in heard:
        if why := notes.numbers[wire].why_not_live:
            yield f"Not every value of {wire.quantity} was used: {why}."
    watts = [notes.numbers[wire].largest for wire in heard if wire.unit == "W"]
    if role == "grid" and watts and 0 < max(watts) < _TINY_WATTS:
        yield f'Hint: the grid never passed {max(watts):g} W. If that number is in kW, set unit = "kW".'
    counters = [wire for wire in heard if not wire.is_power]
    for wire in counters:
        if (kwh := notes.numbers[wire].largest * UNITS[wire.unit]) > _LIFETIME_KWH:
            yield f"Hint: {wire.quantity} stands at {kwh:,.0f} kWh, a lot for a house; check its unit."
    power, counted = means
    if not (power and counted) or max(notes.numbers[wire].changes for wire in counters) < 2:
        return
    both = f"Hint: the {role}'s power says {power:,.3f} kW and its counters say {counted:,.3f} kW"
    if not 1 / _OTHER_UNIT_RATIO < abs(counted / power) < _OTHER_UNIT_RATIO:
        yield f"{both}; check their units."
    elif power * counted < 0 and abs(power) > _NOTICEABLE_KW:
        yield f"{both}; check the power's sign, and which counter is the import."


def _sign_hints(means: dict[Role, float | None]) -> Iterator[str]:
    grid, generation = means.get("grid") or 0, means.get("generation")
    if generation is not None and generation < -_NOTICEABLE_KW:
        yield "Hint: generation should be positive; add reverse = true to generation."
    elif grid < -_NOTICEABLE_KW and generation is None:
        yield "Hint: if the house is really drawing power now, add reverse = true to grid."
    elif generation is not None and grid + generation + (means.get("battery") or 0) < -4 * _NOTICEABLE_KW:
        yield "Hint: more is exported than generated; check the units, or add reverse = true to grid."
