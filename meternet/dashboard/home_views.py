"""Homes as JSON: one page of the list, one home in full, and their cars together."""

import re
from collections import Counter
from functools import lru_cache
from itertools import islice

import numpy as np

from meternet.dashboard.observed_community import ObservedCommunity
from meternet.dashboard.observed_home import DayBill, ObservedHome, Schedule
from meternet.dashboard.views import Json
from meternet.output.wording import flag_words
from protocol import pool
from protocol.arrays import Floats
from protocol.limits import MAX_HOMES
from protocol.messages import Outlook

PAGE = 8
_FLAGS_SHOWN = 3
_LEAST_LOSS = 0.005
"""Any less is shown as 0.00."""


@lru_cache(MAX_HOMES)
def _natural(meter: str) -> str:
    """A key that sorts home-2 before home-10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(8), meter.casefold())


def _bill(bill: DayBill | None) -> Json | None:
    return bill._asdict() if bill else None


def _row(observed: ObservedCommunity, home: ObservedHome) -> Json:
    return {
        "id": home.id,
        "name": home.name,
        "state": observed.state_of(home),
        "charge_kwh": home.charge_kwh,
        "bill": _bill(home.last_bill),
        "flagged": bool(home.current_flags),
        "has_car": home.has_car,
        "estimating": home.readings.shape[1] - 1 in home.estimated,
    }


def flags(observed: ObservedCommunity) -> list[Json]:
    """The newest flag of the first few homes that have one."""
    found = ((home, home.current_flags) for home in observed.homes.values() if home.flags)
    newest = ((home, *current[0]) for home, current in found if current)
    return [
        {
            "id": home.id,
            "day": day,
            "kind": kind,
            "words": flag_words(kind).replace("_", " "),
            "detail": detail,
        }
        for home, day, kind, detail in islice(newest, _FLAGS_SHOWN)
    ]


def losers(observed: ObservedCommunity) -> Json | None:
    """How many of the newest day's bills, of those that were heard, have a negative reward."""
    if not (billed := observed.billed):
        return None
    bills = (home.bills.get(billed[-1].day) for home in observed.homes.values())
    rewards = [bill.reward for bill in bills if bill and bill.reward is not None]
    count = sum(reward <= -_LEAST_LOSS for reward in rewards)
    return {"day": billed[-1].day, "count": count, "of": len(rewards)} if rewards else None


def _reward(home: ObservedHome) -> float:
    bill = home.last_bill
    return np.inf if bill is None or bill.reward is None else bill.reward


def listing(observed: ObservedCommunity, *, search: str, state: str, order: str, page: int) -> Json:
    """`state` keeps the homes in that state, or those `flagged`.

    `order` is `bill`, dearest first, `reward`, lowest first, or else by id.
    """
    wanted = search.casefold()
    found = [
        home
        for home in observed.homes.values()
        if (wanted in home.id.casefold() or wanted in (home.name or "").casefold())
        and (not state or observed.state_of(home) == state or (state == "flagged" and home.current_flags))
    ]
    found.sort(key=lambda home: _natural(home.id))
    if order == "bill":
        found.sort(key=lambda home: -bill.amount if (bill := home.last_bill) else np.inf)
    elif order == "reward":
        found.sort(key=_reward)
    page = max(0, min(page, (len(found) - 1) // PAGE))
    return {
        "states": Counter(map(observed.state_of, observed.homes.values())),
        "found": len(found),
        "page": page,
        "page_size": PAGE,
        "rows": [_row(observed, home) for home in found[page * PAGE :][:PAGE]],
    }


def _listed(**curves: Floats) -> Json:
    return {key: values.round(4).tolist() for key, values in curves.items()}


def _flows(net: Floats, battery: Floats, share: Floats, car: Floats) -> Json:
    load = pool.load_of(net, battery, share)
    return _listed(load_kwh=load, battery_kwh=battery, share_kwh=share, car_kwh=car)


def _actual(observed: ObservedCommunity, home: ObservedHome, schedule: Schedule) -> Json | None:
    if schedule.day != home.reading_day:
        return None
    demand, generation, battery, asked, charge, car, usual_car = home.readings[:, : schedule.span.per_day]
    return _flows(demand - generation, battery, observed.settled(schedule.day, asked), car) | _listed(
        demand_kwh=demand,
        generation_kwh=generation,
        soc_kwh=charge,
        usual_car_kwh=usual_car,
        no_scheme_kwh=np.maximum(demand - car + usual_car - generation, 0),
    )


def _plan(schedule: Schedule) -> Json:
    """`first` and `count` are the intervals of its latest game."""
    span, first_load = schedule.span, schedule.first_load
    return _flows(*schedule.flows) | {
        "intervals": span.per_day,
        "first": span.first,
        "count": span.count,
        "first_load_kwh": None if first_load is None else first_load.round(4).tolist(),
    }


def detail(observed: ObservedCommunity, meter: str) -> Json | None:
    home = observed.homes.get(meter)
    if home is None:
        return None
    schedule = home.schedule
    return _row(observed, home) | {
        "synthetic": home.synthetic,
        "day": schedule and schedule.day,
        "plan": schedule and _plan(schedule),
        "expected_bill": schedule and schedule.bill,
        "actual": schedule and _actual(observed, home, schedule),
        "estimated": sorted(home.estimated) if schedule and schedule.day == home.reading_day else [],
        "bills": [_bill(home.bills[day]) for day in sorted(home.bills)],
        "stays": list(home.stays.values()),
    }


def _summed(parts: list[Floats]) -> Floats:
    """The sum of those that have a value in each interval, and NaN where none has."""
    if not parts:
        return np.empty(0)
    lengths = np.fromiter(map(len, parts), int)
    stacked = np.full((len(parts), lengths.max()), np.nan)
    stacked[np.arange(lengths.max()) < lengths[:, None]] = np.concatenate(parts)
    return np.where(np.isnan(stacked).all(axis=0), np.nan, np.nansum(stacked, axis=0))


def cars(observed: ObservedCommunity) -> Json | None:
    """All cars together on the day of the latest game, as far as their meters have been heard."""
    outlook, homes = observed.newest(Outlook), [home for home in observed.homes.values() if home.has_car]
    if outlook is None or not homes:
        return None
    plans = [x.schedule.flows[-1] for x in homes if x.schedule and x.schedule.day == outlook.day]
    read = [home.readings for home in homes if home.reading_day == outlook.day]
    return {
        "count": len(homes),
        "plan": _listed(car_kwh=_summed(plans)),
        "actual": _listed(
            car_kwh=_summed([x[-2] for x in read]), usual_car_kwh=_summed([x[-1] for x in read])
        ),
    }
