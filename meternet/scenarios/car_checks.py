"""What a person should know about a scenario's cars before it runs."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import timedelta
from itertools import pairwise

from energy_data.readers.reading import counted
from energy_data.sessions import Session, sessions_of
from energy_data.synthetic.car import MOST_KW
from meter_agent.battery import Battery
from meternet.scenarios.car_sessions import CarFile, CarSessions
from meternet.scenarios.schema import HouseholdTable, Scenario
from protocol.clock import format_offset, parse_offset

_LONG_ABSENCE = timedelta(days=28)


def car_notes(
    scenario: Scenario, cars: CarSessions, battery_of: Callable[[str, HouseholdTable], Battery]
) -> Iterator[str]:
    """Raises DataError for a file that cannot be read."""
    start, offset = scenario.start, scenario.utc_offset
    meters = defaultdict(list)
    for meter, home in scenario.roster():
        meters[id(home)].append(meter)
    said: set[object] = set()
    for number, home in enumerate(scenario.households):
        if not (car := home.car):
            continue
        place = f"households[{number}].car"
        if car.file:
            file = cars.file(home, start, offset)
            yield from _described(file, said)
            if (
                not car.file_utc_offset
                and (note := moved_clock(file, offset))
                and (car.file, note) not in said
            ):
                said.add((car.file, note))
                yield f"{car.file}: {note}"
            if note := _absence(file, scenario):
                yield f"{place}: {note}"
        if car.file or car.charger_kw < MOST_KW:
            sources = (cars.open(meter, home, start, offset) for meter in meters[id(home)])
            sessions = [one for source in sources for one in sessions_of(source, start, scenario.days)]
            yield from (f"{place}: {note}" for note in unfilled(sessions, car.charger_kw))
        limit = home.connection_kw or scenario.connection_kw
        battery_kw = max(_charge_kw(battery_of(meter, home)) for meter in meters[id(home)])
        if limit and car.charger_kw + battery_kw > limit:
            both = f" and its battery's {battery_kw:g} kW" if battery_kw else ""
            yield (
                f"{place}: its charger's {car.charger_kw:g} kW{both} can exceed the connection_kw of "
                f"{limit:g}, and the utility refuses such values; raise that, or lower charger_kw."
            )


def _described(file: CarFile, seen: set[object]) -> list[str]:
    """Of a file's second car, only what differs from the first."""
    name = file.reading.account.name
    first, *facts = file.describe()
    lines = [line for line in facts if (name, line) not in seen]
    seen.update((name, line) for line in lines)
    return [first, *lines] if lines else []


def _charge_kw(battery: Battery) -> float:
    return battery.charge_kw if battery.capacity_kwh else 0


def moved_clock(file: CarFile, utc_offset: str) -> str | None:
    if file.offset == parse_offset(utc_offset):
        return None
    return (
        f"its cars keep their time of day at {format_offset(file.offset)}, though the scenario is at "
        f'{utc_offset}; car.file_utc_offset = "{utc_offset}" keeps the true moments instead.'
    )


def _absence(file: CarFile, scenario: Scenario) -> str | None:
    """Days are named as the file has them."""
    name, sessions = file.reading.account.name, file.reading.sessions
    first = scenario.start - (file.shift - file.offset + parse_offset(scenario.utc_offset))
    last = first + timedelta(scenario.days - 1)
    covers = f"{name} has sessions from {file.first_day} to {file.last_day}"
    mend = "Set car.file_start to the file's day that stands for start"
    if not sessions_of(file.source, scenario.start, scenario.days):
        return f"{covers}, but none from {first} to {last}, so the car never charges. {mend}."
    if first < file.first_day - timedelta(1) or last > file.last_day + timedelta(1):
        return f"{covers}, and the run is of {first} to {last}, so the car is away for part of it. {mend}."
    for earlier, later in pairwise(sessions):
        left, back = ((moment + file.offset).date() for moment in (earlier.depart, later.arrive))
        if min(back, last) - max(left, first) >= _LONG_ABSENCE:
            return f"{name} has no sessions between {left} and {back}. {mend}, if that is a gap in the data."
    return None


def unfilled(sessions: Sequence[Session], charger_kw: float) -> Iterator[str]:
    lacks = [lack for one in sessions if (lack := one.energy_kwh - charger_kw * one.hours) > 1e-6]
    if lacks:
        yield (
            f"a charger of {charger_kw:g} kW cannot fill {len(lacks):,} of "
            f"{counted(len(sessions), 'session')}, which will lack {sum(lacks):,.2f} kWh in all; "
            "raise charger_kw if it is stronger."
        )
