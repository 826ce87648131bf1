"""The verdict on one game that was played on given forecasts."""

import numpy as np

from meternet.output.evidence import balance_of, payments_of
from meternet.output.verdict import Verdict, verdict
from meternet.scenarios.game_file import Game, GameResult
from protocol.tariff.flat import flat_tariff


def game_verdict(game: Game, result: GameResult) -> Verdict:
    net = np.array([home.demand_kwh - home.generation_kwh for home in game.households])
    need, generation = np.maximum(net, 0).sum(axis=0), np.array(game.utility_generation_kwh)
    tariff = game.tariff.for_day(generation, need, np.array(result.price))
    balance = balance_of(
        tariff.kind,
        np.sum([home.load_kwh for home in result.households], axis=0),
        need,
        generation,
        price=result.price,
        has_batteries=any(home.battery and home.battery.capacity_kwh for home in game.households),
    )
    flat = flat_tariff(tariff, dict(game.tariff)).bills(net)
    return verdict(balance, payments_of(tariff, [home.bill for home in result.households], flat), "The plan")
