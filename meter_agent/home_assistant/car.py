"""The values of a car's sensors, at the end of the last interval that its home has lived."""

from meter_agent.home import Home
from meter_agent.home_assistant.discovery import PLUGGED_IN, UNPLUGGED
from meter_agent.state import DayRecord

TOTAL = "car_charged"


def charged(record: DayRecord) -> dict[str, float]:
    """A day's part of the total, if the home had a car on that day."""
    return {TOTAL: float(record.device.series(record.lived)[0].sum())} if record.device else {}


def states(home: Home) -> dict[str, float | str | None]:
    """All but the total. Home Assistant shows a departure of None as unknown."""
    record = home.state.last_lived if home.state and home.spec.device else None
    if home.state is None or record is None or record.device is None:
        return {}
    power = float(record.device.series(record.lived)[0, -1]) / home.state.calendar.span.hours
    stay = next(iter(record.device.open), None)
    return {
        "car_power": round(power, 6),
        "car_needed": round(max(stay.energy_kwh - stay.delivered_kwh, 0.0), 6) if stay else 0.0,
        "car_departure": stay.end.isoformat(timespec="seconds") if stay else None,
        "car_plug": PLUGGED_IN if stay else UNPLUGGED,
    }
