"""A game's outlook, rounds and outcome on the wire.

The plain topics carry the game at midnight, as far as the next midnight, which is what a program that knows
only whole days expects. A game that has a horizon also goes out whole, on topics of its own.
"""

from typing import TypeVar

import numpy as np

from protocol.clock import Span
from protocol.messages import HorizonOutcome, HorizonOutlook, HorizonRound, Message, Outcome, Outlook, Round
from protocol.transport.endpoint import Packet
from utility_broker.messenger import Messenger

M = TypeVar("M", Outlook, Round, Outcome)

_OVER_HORIZON: dict[type[Message], type[Message]] = {
    Outlook: HorizonOutlook,
    Round: HorizonRound,
    Outcome: HorizonOutcome,
}


def broadcast(messenger: Messenger, message: M, span: Span, *, horizon: bool) -> None:
    """`message` covers the span."""
    if not span.first:
        messenger.broadcast(for_the_day(message, span), retain=True)
    if horizon:
        whole = _OVER_HORIZON[type(message)].model_construct(first=span.first, **vars(message))
        messenger.broadcast(whole, retain=True)


def clear_horizon_topics(messenger: Messenger) -> None:
    """For a community that no longer has a horizon."""
    for message in _OVER_HORIZON.values():
        messenger.post(Packet(messenger.topics.utility(message.kind), b"", retain=True))


def for_the_day(message: M, span: Span) -> M:
    """A message of the game at midnight, with lists that are one day long."""
    if span.is_whole_day:
        return message
    day = Span.day(span.per_day)
    changes: dict[str, object] = {
        name: day.repeating(np.array(values)).tolist()
        for name, values in vars(message).items()
        if isinstance(values, list) and (name == "price" or name.endswith("_kwh"))
    }
    if isinstance(message, Outlook):
        changes["tariff"] = message.tariff.at(day.numbers)
    return message.model_copy(update=changes)
