"""Ways to spoil a game's result. Each takes the game and a result, and returns a changed copy of the result.

Those that change a schedule work every other figure out again, with the product's own code, so that only the
rule in question is broken. A way that does not apply to a game returns None.
"""

import copy

import numpy as np

import meternet
from protocol.arrays import rms
from protocol.pool import load_of
from tests.helpers.games import REAL_MONEY


def restated(game, result, row, use, share):
    """The result with a new schedule for one home, and with loads, charges, prices and bills to match."""
    result, game = copy.deepcopy(result), meternet.load_game(game)
    result["households"][row].update(battery_kwh=use.tolist(), share_kwh=share.tolist())
    homes, g = [each.household() for each in game.households], np.array(game.utility_generation_kwh)
    net = np.array([home.net_demand_kwh for home in homes])
    uses, shares = columns(result, "battery_kwh"), columns(result, "share_kwh")
    loads = load_of(net, uses, shares)
    prices = game.tariff.price and np.array(game.tariff.price)
    tariff, mismatch = game.tariff.for_day(g, np.maximum(net, 0).sum(axis=0), prices), loads.sum(axis=0) - g
    for entry, home, load, *plan in zip(result["households"], homes, loads, uses, shares, strict=True):
        soc = home.charge_path(meternet.Schedule(*plan))
        usual = np.array(entry["usual_load_kwh"]) if "usual_load_kwh" in entry else None
        bill = tariff.bill(load, mismatch, plan[1], usual)
        entry.update(load_kwh=load.tolist(), soc_kwh=soc.tolist(), bill=bill)
    return result | {"price": tariff.price(mismatch).tolist(), "mismatch_rms_kwh": rms(mismatch)}


def columns(result, key):
    return np.array([home[key] for home in result["households"]])


def changed_bill(game, result):
    result = copy.deepcopy(result)
    result["households"][1]["bill"] += 0.001 * (1 + abs(result["households"][1]["bill"]))
    return result


def changed_price(game, result):
    price = result["price"]
    return result | {"price": [*price[:5], price[5] + 0.001 * (1 + abs(price[5])), *price[6:]]}


def changed_charge(game, result):
    result = copy.deepcopy(result)
    result["households"][2]["soc_kwh"][8] += 0.001
    return result


def overdrawn_pool(game, result):
    """A home draws 0.01 kWh more than the pool has left, at the first place where it buys that much."""
    share, load = columns(result, "share_kwh"), columns(result, "load_kwh")
    net = np.array([home.household().net_demand_kwh for home in meternet.load_game(game).households])
    more = np.where(share > 0, game["line_efficiency"] * share, share).sum(axis=0) + 0.01
    for row, t in np.argwhere((net > 0) & (load > more)):
        share[row, t] -= more[t]
        return restated(game, result, row, columns(result, "battery_kwh")[row], share[row])
    return None


def overcharged_battery(game, result):
    """In the last interval a battery takes a little more from the grid than it can."""
    home = meternet.load_game(game).households[0].household()
    use, share = columns(result, "battery_kwh")[0], columns(result, "share_kwh")[0]
    use[-1] = home.battery.charge_limit(result["households"][0]["soc_kwh"][-2], 24 / len(use)) + 0.001
    return restated(game, result, 0, use, share)


def idle_battery(game, result):
    """The home that uses its battery most leaves it idle, and the game is called an equilibrium."""
    row = int(abs(columns(result, "battery_kwh")).sum(axis=1).argmax())
    idle = meternet.load_game(game).households[row].household().idle()
    return restated(game, result, row, idle.battery_kwh, idle.share_kwh) | {"status": "equilibrium"}


def stopped_early(game, result):
    """The game is stopped after three rounds and called an equilibrium, which it may or may not be."""
    return meternet.play(game, max_rounds=3).model_dump() | {"status": "equilibrium"}


def changed_usual_load(game, result):
    """The largest usual load is halved."""
    if "usual_load_kwh" not in result["households"][0]:
        return None
    result, usual = copy.deepcopy(result), columns(result, "usual_load_kwh")
    row, t = np.unravel_index(usual.argmax(), usual.shape)
    result["households"][row]["usual_load_kwh"][t] /= 2
    return result


def missing_feed_in(game, result):
    """The home that offers most is not paid for it."""
    offered = np.maximum(columns(result, "share_kwh"), 0).sum(axis=1)
    if game["tariff"]["kind"] not in REAL_MONEY or offered.max() < 0.01:
        return None
    result = copy.deepcopy(result)
    result["households"][offered.argmax()]["bill"] += (
        game["tariff"].get("feed_in_price", 0.05) * offered.max()
    )
    return result


def ignored_wear(game, result):
    """The game is played as if batteries did not wear, which may or may not change much."""
    game = copy.deepcopy(game)
    worn = [(home.get("battery") or {}).pop("wear_per_kwh", 0) for home in game["households"]]
    return meternet.play(game).model_dump() if any(worn) else None


SPOILERS = (
    changed_bill,
    changed_price,
    changed_charge,
    overdrawn_pool,
    overcharged_battery,
    idle_battery,
    stopped_early,
    changed_usual_load,
    missing_feed_in,
    ignored_wear,
)
