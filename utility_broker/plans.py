"""Handing each meter its plan."""

import numpy as np

from protocol.codec import Refused, display
from protocol.messages import Plan, Ready
from protocol.tariff import over
from utility_broker.book import Book
from utility_broker.messenger import Messenger
from utility_broker.played_game import PlayedGame
from utility_broker.waits import Script


def hand_out(messenger: Messenger, book: Book) -> Script[None]:
    """Send the plans that are in force, and wait for those of the latest game to arrive."""
    members, latest = messenger.roster.members, book.games[-1]
    games = {meter: game for meter in book.meters if meter in members and (game := book.game_of(meter))}

    def take(ready: Ready) -> bool:
        if ready.meter not in games or ready.game != games[ready.meter].outcome.game:
            raise Refused("stale", f"the game is now {latest.outcome.game}")
        return True

    def send(meter: str) -> None:
        messenger.send(meter, plan_of(messenger, book, games[meter], meter), retain=True)

    for meter, game in games.items():
        if game is latest or messenger.topics.to_meter(meter, Plan.kind) not in messenger.retained:
            send(meter)
    waited_for = [meter for meter, game in games.items() if game is latest and members[meter].active]
    yield from messenger.poll(Ready, waited_for, send, take)


def plan_of(messenger: Messenger, book: Book, game: PlayedGame, meter: str) -> Plan:
    row, first = book.rows[meter], game.span.first
    count = int(game.planned[row])
    demand, generation, battery, share = game.plans[:, row, :count]
    load, total, g = game.loads[row, :count], game.total_load[:count], game.generation[:count]
    tariff = game.outlook.tariff.at(np.arange(count))
    usual = game.extras["usual"][0, row, :count] if "usual" in game.extras else None
    more: dict[str, object] = {"first": first, "count": count} if meter in book.replanning else {}
    if "device" in game.extras:
        more |= {
            "device_kwh": game.extras["device"][0, row, :count].tolist(),
            "tariff": tariff,
            "utility_generation_kwh": g.tolist(),
            "others_load_kwh": np.maximum(total - load, 0).tolist(),
        }
    return Plan(
        **messenger.heading(book.day),
        game=game.outcome.game,
        through=book.through,
        net_demand_kwh=(demand - generation).tolist(),
        battery_kwh=battery.tolist(),
        share_kwh=share.tolist(),
        load_kwh=display(load),
        price=game.outcome.price[:count],
        bill=over(tariff, game.span.between(first, first + count)).bill(load, total - g, share, usual),
        **more,
    )
