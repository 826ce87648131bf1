"""The quick way through a well-formed series file. Anything else is left to the table reader."""

from datetime import datetime, timezone

import numpy as np

from energy_data.readers.reading import Account
from energy_data.series import DAY, MINUTE, Channel, Series

_HEADERS: dict[str, tuple[Channel, ...]] = {
    "timestamp,demand_kwh,generation_kwh": ("demand", "generation"),
    "timestamp,demand_kwh": ("demand",),
    "timestamp,generation_kwh": ("generation",),
}


def read_series_file(text: str, name: str, account: Account) -> Series | None:
    header, _, body = text.partition("\n")
    if header not in _HEADERS:
        return None
    try:
        stamps, *columns = zip(*(line.split(",") for line in body.split("\n") if line), strict=True)
        times = list(map(datetime.fromisoformat, stamps))
        channels = {
            channel: np.array([float(cell or "nan") for cell in cells])
            for channel, cells in zip(_HEADERS[header], columns, strict=True)
        }
    except ValueError:
        return None
    offset = times[0].utcoffset()
    if offset is None or len(times) < 2 or any(time.tzinfo is None for time in times):
        return None
    seconds = np.array([time.timestamp() for time in times])
    step = seconds[1] - seconds[0]
    regular = MINUTE <= step <= DAY and (np.diff(seconds) == step).all() and not (seconds % 1).any()
    sound = all(not (kwh < 0).any() and 0 <= np.fmax.reduce(kwh) < 1e12 for kwh in channels.values())
    if not (regular and sound and 1900 <= times[0].year <= times[-1].year < 2200):
        return None
    zone = timezone(offset)
    account.facts["format"] = "series file"
    account.facts["zone"] = f"offsets in the file; times here are at {zone}"
    account.facts.update({channel: f"{channel}_kwh, kWh per interval" for channel in channels})
    return Series(name, int(seconds[0]), int(step), channels, zone)
