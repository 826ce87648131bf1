"""A tariff is one class, and a kind that no class has is an error wherever it turns up."""

import copy
import json
import pickle
from typing import Literal

import numpy as np
import pytest
from pydantic import ValidationError

import meternet
from protocol.codec import Refused, decode, encode
from protocol.messages import Outlook
from protocol.tariff import BUILT_IN, KINDS, Tariff, auto_scale
from tests.helpers.games import small_game
from tests.helpers.world import World

SMALL = {"days": 1, "intervals": 12, "households": [{"id": "m", "count": 3}]}


@pytest.fixture
def toy():
    class Congestion(Tariff):
        """The price rises with L - g, and a home pays it on all that it buys."""

        kind: Literal["congestion"] = "congestion"
        scale: float
        fee: float = 0.01

        def price(self, mismatch):
            return self.base_price + self.fee + self.scale * mismatch

    yield Congestion
    del KINDS["congestion"]


def test_a_tariff_of_one_class_is_played_to_a_true_equilibrium(toy):
    game = small_game(homes=3, intervals=12) | {"tariff": {"kind": "congestion", "scale": 0.1}}
    for home in game["households"]:  # with no pool, any feasible schedule is open to each home
        home["dc_generation_kwh"] = [0] * 12
    result = meternet.play(game)
    loads = np.array([home.load_kwh for home in result.households])
    mismatch = loads.sum(axis=0) - game["utility_generation_kwh"]
    assert result.status == "equilibrium"
    assert result.price == pytest.approx(0.21 + 0.1 * mismatch)
    rng = np.random.default_rng(0)
    for given, home, load in zip(meternet.load_game(game).households, result.households, loads, strict=True):
        assert home.bill == pytest.approx(load @ result.price)
        household, tried = given.household(), 0
        for _ in range(300):  # small steps towards random schedules, which find any slope that is left
            other = household.random_schedule(rng)
            battery = 0.95 * np.array(home.battery_kwh) + 0.05 * other.battery_kwh
            try:
                household.check(meternet.Schedule(battery, other.share_kwh))
            except ValueError:
                continue
            tried += 1
            new = household.net_demand_kwh + battery
            assert new @ (0.21 + 0.1 * (mismatch - load + new)) > home.bill - 0.002 * max(abs(home.bill), 1)
        assert tried > 20


def test_it_is_billed_stored_reported_and_compared(toy, tmp_path):
    scenario = SMALL | {"tariff": {"kind": "congestion", "scale": 0.1}}
    run = meternet.run(scenario, out=tmp_path)
    price = 0.21 + 0.1 * (run.load_kwh.sum(axis=0) - run.utility_generation_kwh)
    assert run.cost == pytest.approx(run.load_kwh * price)
    assert type(meternet.load_run(tmp_path).tariffs[0]) is toy
    compared = meternet.compare(scenario, schemes=["congestion"], jobs=1)
    assert compared.schemes["congestion"].bills == pytest.approx(run.summary["bills"])


def test_its_own_fields_travel_on_the_wire(toy):
    outlook = World(days=1).start().finish().books()[0].outlook
    tariff = Tariff(kind="congestion", base_price=0.2, scale=1, fee=0.5)
    assert decode(Outlook, encode(outlook.model_copy(update={"tariff": tariff}))).tariff == tariff


def test_a_field_that_has_no_default_is_asked_for(toy):
    with pytest.raises(meternet.InputError, match="tariff: scale: is missing; add it"):
        meternet.run(SMALL | {"tariff": {"kind": "congestion"}})


def test_a_scenario_takes_its_fields_as_keys_or_an_instance(toy):
    keys = meternet.Scenario(tariff={"kind": "congestion", "scale": 0.1, "fee": 0.5})
    instance = meternet.Scenario(tariff=toy(scale=0.1, fee=0.5))
    for scenario in (keys, instance, keys.changed(seed=2)):
        assert scenario.tariff.for_day(np.ones(2), np.ones(2)) == toy(scale=0.1, fee=0.5)
    assert keys.changed(tariff={"fee": 2}).tariff.for_day(np.ones(2), np.ones(2)).fee == 2
    assert keys.changed(tariff={"kind": "paper"}).tariff.unused_keys() == ["fee"]
    with pytest.raises(meternet.InputError, match=r"tariff: fee: .*valid number"):
        keys.changed(tariff={"fee": "much"})
    with pytest.raises(meternet.InputError, match=r"tariff\.fea: unknown key"):
        keys.changed(tariff={"fea": 1})


@pytest.mark.parametrize("name", ["paper", "reward", "battery"])
def test_a_class_cannot_take_the_name_of_a_built_in_scheme(name):
    with pytest.raises(TypeError, match=f"the name '{name}' is taken"):

        class Mine(Tariff):
            kind: str = name

    assert list(KINDS) == list(BUILT_IN)


def test_a_subclass_needs_a_name_of_its_own_and_a_class_may_be_defined_again(toy):
    with pytest.raises(TypeError, match="Dearer: the name 'congestion' is taken"):

        class Dearer(toy):
            pass

    class Again(Tariff):
        kind: str = "congestion"

    assert type(Tariff(kind="congestion")) is Again


def test_an_unknown_kind_is_an_error_everywhere():
    unknown = {"kind": "flat", "base_price": 0.2, "scale": 1}
    complaint = "should be 'paper', 'marginal', 'prices' or 'reward', not 'flat'"
    for attempt in (
        lambda: meternet.run({"tariff": unknown}),
        lambda: meternet.play(small_game() | {"tariff": unknown}),
        lambda: meternet.sweep(SMALL, vary={"tariff.kind": ["flat"]}),
    ):
        with pytest.raises(meternet.InputError, match=complaint):
            attempt()
    with pytest.raises(meternet.InputError, match="unknown scheme"):
        meternet.compare(SMALL, schemes=["flat"])
    with pytest.raises(ValidationError, match=complaint):
        Tariff(**unknown)
    with pytest.raises(ValueError, match=complaint):
        auto_scale("flat", 0.2, np.ones(2), np.ones(2))
    world = World(days=1).start().finish()
    outlook = world.tap.heard("/outlook")[0] | {"tariff": unknown}
    with pytest.raises(Refused, match=f"tariff.kind: .*{complaint}"):
        decode(Outlook, json.dumps(outlook).encode())
    world.ledger.sql.execute("UPDATE days SET outlook = ?", (json.dumps(outlook),))
    with pytest.raises(meternet.StorageError, match=complaint):
        world.books()


def test_a_tariff_keeps_its_kind_however_it_is_made():
    paper, mismatch = Tariff(kind="paper", base_price=0.2, scale=1), np.array([-2.0])
    for same in (
        copy.deepcopy(paper),
        pickle.loads(pickle.dumps(paper)),
        Tariff.model_validate(paper.model_dump()),
        Tariff.model_validate_json(paper.model_dump_json()),
    ):
        assert same == paper
        assert same.price(mismatch) == pytest.approx([4.2])
    assert paper.model_copy(update={"kind": "marginal"}).price(mismatch) == pytest.approx([-1.8])
    assert paper.model_copy(update={"scale": 2}).price(mismatch) == pytest.approx([8.2])


@pytest.mark.parametrize("kind", BUILT_IN)
def test_the_solvers_terms_are_the_bill(kind):
    rng = np.random.default_rng(1)
    tariff = Tariff(kind=kind, base_price=0.2, scale=0.3, width_kwh=2, price=rng.normal(0.1, 0.2, 200))
    rest, load = rng.normal(0, 3, 200), rng.uniform(0, 5, 200)
    price, slope, curve, height, width = tariff.solver_terms()
    x = rest + load
    cost = load * (price + slope * (x - load / 2) + curve * x**2)
    cost += height * (np.hypot(x, width) - np.hypot(rest, width))
    assert cost == pytest.approx(tariff.cost(load, x))


def test_a_cost_that_is_written_for_one_day_is_billed_rightly_for_many_homes():
    class OneDay(Tariff):
        kind: str = "one-day"

        def price(self, mismatch):
            return np.full_like(mismatch, 0.2)

        def cost(self, load, mismatch):
            return load * 24 / len(load) + np.array([0.1 if x > 0 else 0 for x in mismatch])

    try:
        charged = OneDay().charge(np.ones((3, 2)), np.zeros((3, 2)), np.array([1.0, -1]))
    finally:
        del KINDS["one-day"]
    assert charged == pytest.approx(np.array([[12.1, 12]] * 3))
