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
from protocol.tariff import KINDS, BillTerms, Tariff, auto_scale
from tests.helpers.games import small_game
from tests.helpers.world import World

SMALL = {"days": 1, "intervals": 12, "households": [{"id": "m", "count": 3}]}


@pytest.fixture
def toy():
    class Congestion(Tariff):
        """The price rises with L - g, and a home pays it on all that it buys."""

        kind: Literal["congestion"] = "congestion"
        fee: float = 0.01

        def price(self, mismatch):
            return self.base_price + self.fee + self.scale * mismatch

        def solver_terms(self, rest):
            return BillTerms(self.price(rest), square=self.scale)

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


def test_a_tariff_with_no_automatic_scale_asks_for_one(toy):
    with pytest.raises(ValueError, match="no automatic scale; give a number"):
        meternet.run(SMALL | {"tariff": {"kind": "congestion"}})


def test_an_unknown_kind_is_an_error_everywhere():
    unknown = {"kind": "flat", "base_price": 0.2, "scale": 1}
    complaint = "should be 'paper' or 'marginal', not 'flat'"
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


@pytest.mark.parametrize("kind", KINDS)
def test_the_solvers_terms_are_the_bill(kind):
    rng = np.random.default_rng(1)
    tariff = Tariff(kind=kind, base_price=0.2, scale=0.3)
    rest, load = rng.normal(0, 3, 200), rng.uniform(0, 5, 200)
    terms = tariff.solver_terms(rest)
    cost = load * (terms.linear + load * (terms.square + load * terms.cube))
    assert cost == pytest.approx(tariff.cost(load, rest + load))
    assert terms._replace(valley=None).lowest_load() == pytest.approx(terms.valley)
    assert 20 < np.count_nonzero(terms.valley) < 180


def test_the_valley_of_a_flat_price_is_zero_or_endless():
    assert BillTerms(np.array([0.3, 0, -0.1])).lowest_load().tolist() == [0, 0, np.inf]
