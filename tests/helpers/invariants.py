"""What must hold of any ledger, whatever went wrong on the network.

The sums are done here again in plain Python, straight from the tables, so that they share nothing with
billing.
"""

import json
import math
from collections import defaultdict
from datetime import date
from itertools import pairwise
from pathlib import Path

from tests.helpers.plan_invariants import SLACK, check_games, games_of
from utility_broker.ledger import Ledger


def check_ledger(ledger, batteries=None, *, complete=False, bills_sent=None):
    """`batteries` maps some meters to their Battery. `complete` also demands that no reading is owed."""
    if isinstance(ledger, str | Path):
        with Ledger(Path(ledger), read_only=True) as opened:
            return check_ledger(opened, batteries, complete=complete)
    days = ledger.sql.execute("SELECT day, outlook FROM days WHERE revision > 0 ORDER BY day").fetchall()
    assert days, "no day was billed"
    for (earlier, _), (later, _) in pairwise(days):
        assert (date.fromisoformat(later) - date.fromisoformat(earlier)).days == 1, f"no day after {earlier}"
    for day, outlook in days:
        _check_day(ledger, day, json.loads(outlook), complete)
    _check_bills_sent(ledger, bills_sent or ())
    for meter, battery in (batteries or {}).items():
        _check_battery(ledger, meter, battery)
    return len(days)


def _check_bills_sent(ledger, bills_sent):
    """No revision of a bill went out with two amounts, and the last revision is the ledger's."""
    amounts = {}
    for meter, bill in bills_sent:
        key = (meter, bill["day"], bill["revision"])
        first = amounts.setdefault(key, bill["amount"])
        assert math.isclose(first, bill["amount"], abs_tol=1e-9), f"{key} was billed twice, differently"
    query = "SELECT meter, day, revision, amount FROM accounts JOIN days USING (day) WHERE revision > 0"
    for *key, amount in ledger.sql.execute(query):
        sent = amounts.get(tuple(key), amount)
        assert math.isclose(sent, amount, abs_tol=1e-9), f"the bill for {key} is off from the one sent"


def _rows(ledger, table, day):
    columns = "meter, interval, demand_kwh - generation_kwh, battery_kwh, share_kwh"
    query = f"SELECT {columns} FROM {table} WHERE day = ?"
    rows = defaultdict(dict)
    for meter, interval, *values in ledger.sql.execute(query, (day,)):
        rows[meter][interval] = values
    return rows


def _pool(flows, efficiency):
    offered = efficiency * sum(share for _, _, share in flows if share > 0)
    return offered, -sum(share for _, _, share in flows if share < 0)


def _put_in_force(games, plans, supply):
    """A later game's plans and g replace the earlier ones, from its first interval on."""
    for first, generation, homes in games:
        for n, t in enumerate(range(first, min(first + len(generation), len(supply)))):
            supply[t] = generation[n]
            for meter, (_, series) in homes.items():
                net = series["demand_kwh"][n] - series["generation_kwh"][n]
                flows = [net, series["battery_kwh"][n], series["share_kwh"][n]]
                assert first or flows == plans[meter][t], f"{meter} has two plans of midnight"
                plans[meter][t] = flows


def _extra(ledger, day, games, table, column, readings, estimates):
    """A column of the tables that only some days have, by meter and interval: as read, or else as planned."""
    query = f"SELECT meter, interval, {column} FROM {table}_{{}} WHERE day = ?"
    planned, read = (
        {(meter, t): kwh for meter, t, kwh in ledger.sql.execute(query.format(kind), (day,))}
        for kind in ("plans", "readings")
    )
    accepted = {(meter, t) for meter in readings for t in readings[meter]}
    if table == "usual":
        assert read.keys() == (accepted if planned else set()), f"{day}: usual loads without their readings"
    for first, _, homes in games:
        for meter, (_, series) in homes.items():
            planned |= {(meter, t): kwh for t, kwh in enumerate(series.get(column, ()), first)}
    return planned | {(m, t): read.get((m, t), 0) for m, t in accepted if t not in estimates[m]}


def _cost(tariff, t, load, mismatch, usual):
    if tariff["kind"] == "prices":
        return load * tariff["price"][t]
    if tariff["kind"] == "reward":
        backup, feed_in, width = (tariff[key] for key in ("backup_price", "feed_in_price", "width_kwh"))
        now, as_usual = (
            (backup + feed_in) / 2 * x + (backup - feed_in) / 2 * math.hypot(x, width)
            for x in (mismatch, mismatch - load + usual)
        )
        return tariff["base_price"] * usual + now - as_usual
    surcharge = {"paper": mismatch**2, "marginal": mismatch - load / 2}[tariff["kind"]]
    return load * (tariff["base_price"] + tariff["scale"] * surcharge)


def _check_day(ledger, day, outlook, complete):
    tables = ("plans", "readings", "refused_readings", "estimates")
    plans, readings, refused, estimates = (_rows(ledger, table, day) for table in tables)
    voided = {meter for (meter,) in ledger.sql.execute("SELECT meter FROM voids WHERE day = ?", (day,))}
    query = "SELECT meter, amount, intervals_missing FROM accounts WHERE day = ?"
    accounts = {meter: rest for meter, *rest in ledger.sql.execute(query, (day,))}
    supply, tariff, efficiency = (
        outlook["utility_generation_kwh"],
        outlook["tariff"],
        outlook["line_efficiency"],
    )
    assert set(readings) <= set(accounts) == set(plans), f"{day} has readings or plans with no account"
    for meter, (_, missing) in accounts.items():
        assert sorted(readings[meter] | refused[meter]) == list(range(len(supply) - missing)), (
            f"{meter} on {day}: lost readings"
        )
        set_aside = plans[meter].keys() if meter in voided else refused[meter].keys() - readings[meter].keys()
        assert estimates[meter].keys() == set_aside, f"{meter} on {day}: estimates in the wrong intervals"
        assert not (complete and missing and meter not in voided), f"{meter} still owes readings of {day}"
    games = games_of(ledger, day)
    check_games(day, games, accounts.keys(), efficiency)
    _put_in_force(games, plans, supply)
    if tariff["kind"] == "reward":
        query = "SELECT actual_generation_kwh FROM days WHERE day = ?"
        supply = json.loads(ledger.sql.execute(query, (day,)).fetchone()[0])
    usual, device, usual_device = (
        _extra(ledger, day, games, *place, readings, estimates)
        for place in (("usual", "usual_load_kwh"), ("device", "device_kwh"), ("device", "usual_device_kwh"))
    )
    settled = ledger.load(date.fromisoformat(day)).settle()
    bills = dict.fromkeys(accounts, 0.0)
    for t, g in enumerate(supply):
        offered, drawn = _pool([plan[t] for plan in plans.values()], efficiency)
        assert drawn <= offered + SLACK, f"the plan for {day} overdraws the pool in interval {t}"
        flows = {meter: (plans[meter] | readings[meter] | estimates[meter])[t] for meter in accounts}
        offered, drawn = _pool(flows.values(), efficiency)
        assert -settled.share[:, t].clip(max=0).sum() <= offered + SLACK, f"{day} overdraws the pool at {t}"
        kept = min(1, offered / drawn) if drawn else 1
        loads = {meter: d + a + kept * e if d > 0 else a for meter, (d, a, e) in flows.items()}
        mismatch = sum(loads.values()) - g
        for meter, load in loads.items():
            assert load >= -SLACK, f"{meter} sells to the grid on {day}"
            net, _, share = flows[meter]
            usual_net = net - device.get((meter, t), 0) + usual_device.get((meter, t), 0)
            usual_load = min(usual.get((meter, t), 0), max(usual_net, 0))
            bills[meter] += _cost(tariff, t, load, mismatch, usual_load)
            bills[meter] -= tariff.get("feed_in_price", 0) * share * (kept if share < 0 else 1)
    for meter, (amount, _) in accounts.items():
        assert math.isclose(amount, bills[meter], rel_tol=1e-7, abs_tol=SLACK), (
            f"{meter}'s bill for {day} is off"
        )


def _check_battery(ledger, meter, battery, inverter=0.96):
    """Every step is within the limits, and starts from the charge that the step before it left."""
    intervals = ledger.fact("intervals")
    hours, before, soc = 24 / intervals, None, None
    query = (
        "SELECT day, interval, demand_kwh - generation_kwh, battery_kwh, share_kwh, soc_kwh FROM readings "
        "WHERE meter = ? ORDER BY day, interval"
    )
    for day, t, net, use, share, after in ledger.sql.execute(query, (meter,)):
        where, step = f"{meter} on {day} at {t}", date.fromisoformat(day).toordinal() * intervals + t
        assert -SLACK <= after <= battery.capacity_kwh + SLACK, f"{where}: the charge is out of range"
        if before == step - 1:
            stored = 0 if net > 0 else -net - share
            assert use + stored <= battery.charge_limit(soc, hours) + SLACK, f"{where}: charges too fast"
            assert -use <= battery.discharge_limit(soc, hours, inverter) + SLACK, (
                f"{where}: discharges too far"
            )
            expected = battery.step(soc, use, stored, hours, inverter)
            assert abs(after - expected) <= SLACK, f"{where}: the charge jumps from {expected} to {after}"
        before, soc = step, after
