"""The sentences with which the page begins: how today is going, and who paid on the last day billed."""

from dataclasses import replace

import numpy as np

from meternet.dashboard.observed_community import ObservedCommunity
from meternet.dashboard.views import Json
from meternet.output.evidence import balance_of, payments_of
from meternet.output.verdict import verdict, who_pays
from protocol.arrays import Floats
from protocol.limits import MAX_TOTAL_KWH
from protocol.messages import Outlook

_IDLE_SHARE = 0.1
"""The homes buy almost nothing if they take no more than this part of the utility's generation."""
_LEAST_IDLE_HOURS = 2
_MOST_MONEY = 1e60


def today(game: Json | None, living: Json | None, cars: Json | None) -> Json | None:
    """From midnight to midnight: the day as lived so far, and then the plan. It takes the page's sections."""
    if not game or not game["plan"]:
        return None
    over = game["outcome"] or game["first"]
    lived = (over and living and living["day"] == game["day"] and living["actual"]) or {}
    count, plan = game["intervals"], game["plan"]
    generation = _day(game["generation_kwh"], count)
    planned, expected = _day(plan["load_kwh"], count), _day(game["no_scheme_kwh"], count)
    load = _day(plan["load_kwh"], count, lived.get("load_kwh"))
    no_scheme = _day(game["no_scheme_kwh"], count, lived.get("no_scheme_load_kwh"))
    if not (np.abs([generation, planned, expected, load, no_scheme]) <= MAX_TOTAL_KWH).all():
        return None  # some curve has a gap, or cannot be true
    kind = game["tariff"]["kind"]
    charging = _day(cars["plan"]["car_kwh"], count, cars["actual"]["car_kwh"]) if cars else None
    with np.errstate(over="ignore", invalid="ignore"):
        balance = balance_of(
            kind,
            load,
            no_scheme,
            generation,
            planned=planned,
            forecast_no_scheme=expected,
            cars=charging,
            price=_day(plan["price"], count, lived.get("price")),
        )
    found = verdict(balance, subject="Today the scheme" if over else "The plan so far")
    idle = _idle_hours(planned, generation, explain_price=kind == "paper" and "price" not in found.reasons)
    return {
        "grade": found.grade,
        "outcome": found.outcome,
        "reasons": " ".join(filter(None, (idle, found.reasons))),
        "mismatch_kwh": balance.mismatch,
        "no_scheme_mismatch_kwh": balance.no_scheme_mismatch,
    }


def _day(planned: list[float], count: int, lived: list[float] | None = None) -> Floats:
    """A day of a curve, with what was lived in place of the plan, and NaN where neither is known."""
    day = np.full(count, np.nan)
    for curve in (planned, lived or []):
        values = np.array(curve[:count], dtype=np.float64)
        np.copyto(day[: len(values)], values, where=~np.isnan(values))
    return day


def _idle_hours(load: Floats, generation: Floats, *, explain_price: bool) -> str:
    """A plan that lies at zero under the utility's generation looks like a fault, whatever the verdict."""
    idle = (generation > 0.25 * generation.mean()) & (load <= _IDLE_SHARE * generation)
    hours = 24 * float(idle.mean())
    if hours < _LEAST_IDLE_HOURS:
        return ""
    text = (
        f"For {hours:.0f} hours the homes plan to buy almost nothing while the utility has a surplus, "
        "because they expect their own generators, batteries and sharing to cover their needs."
    )
    return text + " The paper's price is also high in a surplus, so they do not buy to store." * explain_price


def last_bills(observed: ObservedCommunity) -> Json | None:
    """Homes are counted only if every bill of that day has been heard."""
    outlook, days = observed.newest(Outlook), observed.billed
    if outlook is None or not days or not days[-1].homes:
        return None
    billed = days[-1]
    heard = (home.bills.get(billed.day) for home in observed.homes.values())
    bills = [bill for bill in heard if bill and bill.revision == billed.revision]
    counted = len(bills) == billed.homes
    if counted:
        rows = [(bill.amount, bill.flat_bill, bill.usual_bill) for bill in bills]
    else:
        rows = [(billed.revenue, billed.flat_revenue, billed.usual_revenue)]
    columns = np.array(rows, dtype=np.float64).T / (1 if counted else billed.homes)
    amounts, flat, usual = (each if (np.abs(each) <= _MOST_MONEY).all() else None for each in columns)
    if amounts is None:
        return None
    payments = payments_of(outlook.tariff, amounts, flat, usual)
    if not counted:
        payments = replace(payments, homes=billed.homes, above_flat=None, above_usual=None)
    return {"day": billed.day, "text": who_pays(payments)}
