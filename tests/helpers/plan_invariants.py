"""What must hold of the plans of a day with several games, in the ledger and in the homes.

As in `invariants`, everything is worked out again in plain Python, from the tables and the messages.
"""

import json
import math
from collections import defaultdict
from datetime import date

from meter_agent.living import Planned
from tests.helpers.living import live_interval

SLACK = 1e-6
_SCHEDULE = ("net_demand_kwh", "battery_kwh", "share_kwh")


def games_of(ledger, day):
    """For each game that has a horizon: its first interval, its g, and by meter `planned` and the series."""
    query = "SELECT first, outlook FROM games WHERE day = ? ORDER BY first"
    games = []
    for first, outlook in ledger.sql.execute(query, (day,)).fetchall():
        query = "SELECT meter, planned, series FROM game_plans WHERE day = ? AND first = ?"
        homes = {m: (count, json.loads(text)) for m, count, text in ledger.sql.execute(query, (day, first))}
        games.append((first, json.loads(outlook)["utility_generation_kwh"], homes))
    return games


def check_games(day, games, accounts, efficiency):
    """No game overdraws the pool, and a home that has no part in a later game keeps the plan that it had."""
    own = defaultdict(dict)
    for first, supply, homes in games:
        where = f"the game of {day} at {first}"
        assert homes.keys() == accounts, f"{where} has other homes than the day"
        for t in range(len(supply)):
            shares = [series["share_kwh"][t] for _, series in homes.values()]
            offered = efficiency * sum(share for share in shares if share > 0)
            drawn = -sum(share for share in shares if share < 0)
            assert drawn <= offered + SLACK, f"{where} overdraws the pool in interval {first + t}"
        for meter, (planned, series) in homes.items():
            for t in range(first, first + len(supply)):
                now = {name: values[t - first] for name, values in series.items()}
                if planned:
                    own[meter][t] = now
                elif had := own[meter].get(t):
                    assert _stands(had, now), f"{where} changes the standing plan of {meter} in interval {t}"


def _stands(had, now):
    """Only a draw may change: it is cut where the pool has shrunk."""
    share = had["share_kwh"]
    same = all(math.isclose(now[k], had.get(k, 0), abs_tol=SLACK) for k in now if k != "share_kwh")
    return same and share - SLACK <= now["share_kwh"] <= max(share, 0) + SLACK


def check_plans_were_lived(spec, state, answered):
    """In each interval a home did what the newest plan that had reached it implies.

    `state` is what its meter stored, and `answered` each request that it answered, with the answer. A home
    with a smart car is its own master from the car's arrival until its next plan.
    """
    calendar = state.calendar
    per_day, hours = calendar.intervals, 24 / calendar.intervals
    options = _plans_in_force(answered, per_day)
    arrivals = []
    for day, record in state.records.items():
        zero, soc = day.toordinal() * per_day, record.start_soc
        if spec.moves_device and not spec.foresees_jobs:
            starts = (job.start for job in spec.device.jobs(calendar, day))
            arrivals += [zero + (at.hour + at.minute / 60 + at.second / 3600) // hours for at in starts]
        for t, (demand, generation, *done) in enumerate(record.readings.T.tolist(), zero):
            home = (demand - generation, spec.battery, soc, hours, spec.inverter_efficiency)
            assert any(
                (plan and any(first <= arrival <= t for arrival in arrivals))
                or math.dist(live_interval(spec.policy, plan, *home), done) <= SLACK
                for first, plan in options[t]
            ), f"{spec.id} on {day} at {t - zero} did not live by its standing plan"
            soc = done[-1]


def _plans_in_force(answered, per_day):
    """By interval, what a home may live by, each with the first interval of its game.

    That is one plan or none. Only until a day's first plan comes may it be a move in the game at midnight.
    """
    options, passed, newest = defaultdict(lambda: [(0, None)]), 0, -1
    for packets in answered:
        kind = packets[0].topic.rpartition("/")[2]
        request, answer = (json.loads(packet.payload) for packet in packets)
        zero = date.fromisoformat(request["day"]).toordinal() * per_day
        first = zero + request.get("first", 0)
        passed = max(passed, first, zero + request.get("through", 0))
        if kind == "turn" and first == zero == passed and newest < zero:
            moved = request | answer
            net, device = moved["net_demand_kwh"], answer.get("device_kwh")
            if device:
                net = [d - old + new for d, old, new in zip(net, request["device_kwh"], device, strict=True)]
            plan = _by_interval(moved | {"net_demand_kwh": net}, first)
            for t in range(zero, zero + 3 * per_day):
                options[t].append((first, plan.get(t)))
        elif kind == "plan" and first > newest and passed < zero + per_day:
            newest, plan = first, _by_interval(request, first)
            for t in range(passed, zero + 3 * per_day):
                if t in plan or first == zero:
                    options[t] = [(first, plan.get(t))]
    return options


def _by_interval(message, first):
    return dict(enumerate(map(Planned, *(message[name] for name in _SCHEDULE)), first))
