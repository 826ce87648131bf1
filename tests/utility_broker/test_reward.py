"""Bills under `reward`: the usual bill, less what the home saved the utility."""

import json

import numpy as np
import pytest
from pytest import approx

import meternet
from meter_agent.usual import usual_day
from protocol.tariff import Tariff
from protocol.transport.endpoint import Wrapper
from tests.helpers.mistakes import Mistaken
from tests.helpers.world import World

REWARD = {"kind": "reward"}
HOMES = [{"id": "m", "count": 3, "battery": {"capacity_kwh": 30, "wear_per_kwh": 0.04}}]


def test_a_bill_worked_out_on_paper():
    # C(x) = 0.175 x + 0.125 sqrt(x² + 9), so C(4) = 1.325 and C(0) = 0.375.
    tariff = Tariff(kind="reward", width_kwh=3)
    load, share, mismatch, usual = np.array([[1.0, 4], [-2, 1], [0, 4], [5, 0]])
    assert tariff.charge(load, share, mismatch, usual) == approx([1 - 0.95 + 0.1, 0.95 - 0.05])
    assert tariff.price(np.array([-1e9, 0, 4, 1e9])) == approx([0.05, 0.175, 0.275, 0.3])


def test_the_automatic_width_is_half_the_mean_load_with_no_scheme():
    outlook = World(days=1, tariff=REWARD).start().finish().books()[0].outlook
    assert outlook.tariff.width_kwh == approx(np.mean(outlook.no_scheme_load_kwh) / 2)


def test_backup_may_not_be_cheaper_than_feed_in():
    with pytest.raises(meternet.InputError, match=r"backup_price \(0.01\) is below feed_in_price \(0.05\)"):
        meternet.run({"tariff": REWARD | {"backup_price": 0.01}})


def test_the_usual_load_is_an_imagined_battery_that_is_followed_across_days_and_restarts():
    world = World(days=3, tariff=REWARD, households=HOMES).start().run_to("m-1/bill")
    world.kill(world.meters["m-1"])
    world.start_meter("m-1")
    world.finish().check()
    days = [book.settle() for book in world.books()]
    net = np.concatenate([day.demand[0] - day.generation[0] for day in days])
    battery = world.homes["m-1"][0].battery
    use, offer, soc = usual_day(net, battery, battery.initial_soc_kwh, 2, 0.96)
    assert abs(soc[11] - days[0].soc[0, -1]) > 1  # the real charge at midnight would not do
    load = np.maximum(net, 0) + use
    assert np.concatenate([day.usual_load[0] for day in days]) == approx(load)
    assert np.concatenate([day.usual_cost[0] for day in days]) == approx(0.2 * load - 0.05 * offer)


def test_a_bill_shows_both_parts_and_is_priced_on_what_the_utility_generated():
    world = World(days=1, tariff=REWARD, households=HOMES).start().finish()
    book, bill = world.books()[0], world.tap.heard("m-2/bill")[-1]
    lived = book.settle()
    assert bill["usual_bill"] == approx(lived.usual_cost[1].sum())
    assert bill["usual_bill"] - bill["reward"] == approx(bill["amount"])
    assert abs(bill["reward"]) > 0.01
    assert world.tap.heard("/billed")[-1]["usual_revenue"] == approx(lived.usual_cost.sum(), abs=1e-6)
    on_actual, on_broadcast = (
        book.outlook.tariff.price(lived.load.sum(axis=0) - g)
        for g in (book.actual_generation, book.utility_generation)
    )
    assert bill["price"] == approx(on_actual, abs=1e-6)
    assert bill["price"] != approx(on_broadcast, abs=1e-3)


def as_usual(situation):
    home = situation.household
    return meternet.Schedule(
        *usual_day(
            home.net_demand_kwh, home.battery, home.soc_kwh, home.span.hours, home.inverter_efficiency
        )[:2]
    )


@pytest.mark.parametrize("forecast", ["history", "perfect"])
def test_a_home_that_acts_as_usual_pays_exactly_its_usual_bill(forecast):
    homes = [*HOMES, {"id": "usual", "battery": {"capacity_kwh": 5}}, {"id": "bare", "battery": False}]
    scenario = {"days": 3, "intervals": 12, "tariff": REWARD, "households": homes, "forecast": forecast}
    # With forecast errors only a home with no battery is sure to live as usual on a day-ahead plan.
    ids = ["bare", "usual"] if forecast == "perfect" else ["bare"]
    run = meternet.run(scenario, strategy=dict.fromkeys(ids, as_usual))
    for home in ids:
        row = run.households.index(home)
        assert run.cost[row] == approx(run.usual_cost[row], abs=1e-12)
        assert run.summary["bills"][home] == approx(run.summary["usual_bills"][home], abs=1e-12)
    assert run.summary["bills"]["m-1"] != approx(run.summary["usual_bills"]["m-1"], abs=0.01)


def test_with_perfect_forecasts_the_bill_is_the_planned_one():
    world = World(days=2, tariff=REWARD, households=HOMES, forecast="perfect").start().finish()
    planned = {plan["day"]: plan["bill"] for plan in world.tap.heard("m-1/plan")}
    assert {bill["day"]: bill["amount"] for bill in world.tap.heard("m-1/bill")} == approx(planned, abs=1e-5)


def reporting(usual):
    def spoil(kind, message):
        for name in ("usual_load_kwh", "usual_share_kwh"):
            if name in message:
                message[name] = usual and [usual] * len(message[name])

    return lambda meter: Mistaken(meter, spoil)


@pytest.mark.parametrize("usual", [None, 900])
def test_a_usual_load_that_is_missing_or_impossible_is_the_net_demand_and_harms_nobody(usual):
    clean = World(days=1, tariff=REWARD, households=HOMES).start().finish().books()[0].settle()
    world = World(days=1, tariff=REWARD, households=HOMES).start(m_2=reporting(usual)).finish()
    world.check()
    lived = world.books()[0].settle()
    assert lived.usual_load[1] == approx(np.maximum(lived.demand - lived.generation, 0)[1])
    net = (lived.demand - lived.generation)[1]
    assert lived.usual_cost[1] == approx(np.where(net > 0, 0.2, 0.05) * net)
    assert lived.usual_load[1].sum() > clean.usual_load[1].sum() + 1
    assert lived.cost[[0, 2]] == approx(clean.cost[[0, 2]])


def test_a_voided_day_takes_the_planned_usual_load():
    world = World(days=2, tariff=REWARD, households=HOMES).start().run_to("m-1/bill")
    before = world.books()[0]
    world.ledger.ask_void(before.day, "m-1")
    world.finish().check()
    assert world.books()[0].settle().usual_load[0] == approx(before.extra_plans["usual"][0, 0])
    assert before.settle().usual_load[0] != approx(before.extra_plans["usual"][0, 0])


def test_the_files_gain_their_columns_only_under_reward(tmp_path):
    scenario = {"days": 1, "intervals": 6, "households": HOMES}
    run = meternet.run(scenario | {"tariff": REWARD}, out=tmp_path / "reward", save_games=True)
    meternet.run(scenario, out=tmp_path / "paper", save_games=True)
    for name, column, values in (
        ("intervals.csv", "usual_load_kwh", run.table()["usual_load_kwh"]),
        ("bills.csv", "usual_bill", run.usual_cost.sum(axis=1)),
    ):
        paper, reward = ((tmp_path / kind / name).read_text().splitlines() for kind in ("paper", "reward"))
        assert reward[0] == f"{paper[0]},{column}"
        assert [float(line.rpartition(",")[2]) for line in reward[1:]] == approx(list(values), abs=1e-9)
    for kind, keys in (("paper", ["scale"]), ("reward", ["feed_in_price", "backup_price", "width_kwh"])):
        game, result = (
            json.loads(path.read_text()) for path in sorted((tmp_path / kind / "games").iterdir())
        )
        assert list(game["tariff"]) == ["kind", "base_price", *keys]
        assert ("usual_load_kwh" in result["households"][0]) == (kind == "reward")


def test_under_the_papers_tariff_no_message_has_a_new_field():
    sent = b"".join(packet.payload for packet in World(days=1).start().finish().tap.packets)
    assert [word for word in (b"usual", b"tariff_kind", b"own_cost", b"feed_in") if word in sent] == []


class FirstRelease(Wrapper):
    """A meter that knows only paper and marginal: it ignores new fields, and cannot read another's turn."""

    def receive(self, packet, now):
        message = json.loads(packet.payload or b"{}")
        if message.get("tariff", {}).get("kind", "paper") not in ("paper", "marginal"):
            return []
        known = {key: value for key, value in message.items() if key not in ("tariff_kind", "usual")}
        return super().receive(packet._replace(payload=json.dumps(known).encode()), now)


@pytest.mark.parametrize("tariff", [REWARD, {"kind": "prices", "by_hour": [0.1] * 7 + [0.3] * 17}])
def test_a_meter_that_does_not_know_the_tariff_is_told_planned_idle_and_billed(tariff):
    world = World(days=1, tariff=tariff, policy="follow").start(m_2=FirstRelease).finish()
    world.check()
    book, bill = world.books()[0], world.tap.heard("m-2/bill")[-1]
    assert (book.outcome.status, book.outcome.frozen) == ("equilibrium", ["m-2"])
    assert f"The tariff is {tariff['kind']!r}" in world.tap.heard("m-2/refusal")[0]["detail"]
    assert world.tap.heard("m-2/turn") == []
    assert world.utility.counters.timeouts == 0
    assert world.tap.heard("m-2/plan")[0]["battery_kwh"] == [0] * 12
    assert (bill["estimated"], [flag["kind"] for flag in bill["flags"]]) == (False, ["tariff_unknown"])
    assert bill["amount"] == approx(book.settle().cost[1].sum())
    assert list(book.flags) == ["m-2"]


def test_a_game_under_given_prices_needs_one_for_each_interval():
    home = {"id": "a", "demand_kwh": [1, 2], "dc_generation_kwh": [0, 0]}
    game = {"utility_generation_kwh": [0, 0], "households": [home]}
    result = meternet.play(game | {"tariff": {"kind": "prices", "price": [-0.1, 0.3]}})
    assert (result.price, result.households[0].bill) == ([-0.1, 0.3], approx(0.5))
    for price in ({}, {"price": [0.1]}):
        with pytest.raises(meternet.InputError, match=r"tariff\.price has [01] values and utility_gen"):
            meternet.play(game | {"tariff": {"kind": "prices"} | price})


def test_under_given_prices_the_all_idle_bill_has_feed_in_and_a_gain_has_no_base_price():
    book = World(days=1, tariff={"kind": "prices", "by_hour": [0.1] * 24}).start().finish().books()[0]
    lived = book.settle()
    net = lived.demand - lived.generation
    assert net.min() < 0 < net.max()
    assert book.idle_cost(lived) == approx(np.where(net > 0, 0.1, 0.05) * net)
    assert book.outlook.tariff.bill_scale(0, np.zeros(12)) == approx(0.1)
