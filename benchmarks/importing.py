"""Times the import of ten years of 15-minute data, and shows that time and memory grow in line with the file.

    python benchmarks/importing.py [YEARS]

Each layout is read and written as a series file in a process of its own, at a fifth of the size and in full.
Times are CPU seconds, imports of libraries included. Every total is checked against what was written.
"""

import resource
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, datetime, timedelta
from multiprocessing import get_context
from pathlib import Path
from zoneinfo import ZoneInfo

from energy_data.readers import ReadOptions, read_series

ZONE = "Europe/Berlin"
STEP = timedelta(minutes=15)


def watt_hours(index: int) -> int:
    return 20 + index * 7919 % 400


def quarters(count: int) -> Iterator[tuple[datetime, int]]:
    first, zone = datetime(2014, 1, 1, tzinfo=UTC), ZoneInfo(ZONE)
    return (((first + index * STEP).astimezone(zone), watt_hours(index)) for index in range(count))


def series_file(count: int) -> Iterator[str]:
    yield "timestamp,demand_kwh"
    yield from (f"{when.isoformat()},{wh / 1000}" for when, wh in quarters(count))


def local_times(count: int) -> Iterator[str]:
    yield "Date/Time,Consumed (Wh),Produced (Wh)"
    yield from (f"{when:%m/%d/%Y %H:%M},{wh},{wh % 7}" for when, wh in quarters(count))


def register_rows(count: int) -> Iterator[str]:
    yield "Date;Time;Register;Volume;Unit"
    for when, wh in quarters(count):
        yield f"{when:%d.%m.%Y;%H:%M};Offtake;0,{wh:03};kWh\n{when:%d.%m.%Y;%H:%M};Injection;0,001;kWh"


def counter(count: int) -> Iterator[str]:
    yield "time,Import kWh"
    total = 1_000_000
    for index, (when, wh) in enumerate(quarters(count + 1)):
        yield f"{when:%Y-%m-%d %H:%M},{0 if index % 9999 == 5000 else total / 1000}"
        total += wh


def nem12(count: int) -> Iterator[str]:
    yield "100,NEM12,202401010000,A,B\n200,NMI0000001,E1,1,E1,N1,M1,Wh,15,"
    for day in range(count // 96):
        cells = ",".join(str(watt_hours(96 * day + quarter)) for quarter in range(96))
        yield f"300,{datetime(2014, 1, 1) + timedelta(day):%Y%m%d},{cells},A,,,,"
    yield "900"


def measure(path: Path) -> tuple[float, float, float]:
    """CPU seconds, peak MB, and the demand found."""
    start = time.process_time()
    series = read_series(path, ReadOptions(timezone=ZONE)).series
    series.write(path.with_name("out.csv"))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return time.process_time() - start, peak, series.total_kwh("demand")


def run(layout: Callable[[int], Iterator[str]], years: float) -> tuple[float, float, float]:
    """The file's MB, CPU seconds and peak MB."""
    count = round(years * 365.25) * 96
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "export.csv")
        with path.open("w") as file:
            file.writelines(f"{line}\n" for line in layout(count))
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            seconds, peak, total = pool.submit(measure, path).result()
        if abs(total - sum(map(watt_hours, range(count))) / 1000) > 0.001:
            sys.exit(f"{layout.__name__}: the total is wrong")
        return path.stat().st_size / 1e6, seconds, peak


def main(years: float) -> None:
    print(f"{years:g} years of synthetic 15-minute data; the ratio is to a fifth of that, so 5 is linear")
    print(f"{'layout':<15}{'file MB':>8}{'CPU s':>8}{'ratio':>7}{'peak MB':>9}{'ratio':>7}")
    for layout in (series_file, local_times, register_rows, counter, nem12):
        (_, few_seconds, few_peak), (size, seconds, peak) = run(layout, years / 5), run(layout, years)
        print(
            f"{layout.__name__:<15}{size:>8.1f}{seconds:>8.2f}{seconds / few_seconds:>7.1f}"
            f"{peak:>9.0f}{peak / few_peak:>7.1f}"
        )


if __name__ == "__main__":
    main(float(sys.argv[1]) if len(sys.argv) > 1 else 10)
