"""A good meter whose messages are spoilt on their way out, as a home-made meter's might be."""

import json
from datetime import date

import numpy as np

from protocol.home_series import DEVICE, READING, USUAL
from protocol.transport.endpoint import Wrapper


def in_wh(*kinds):
    def spoil(kind, message):
        for name in (*READING, *USUAL, *DEVICE) if kind in kinds else ():
            if name in message:
                message[name] = (1000 * np.array(message[name])).tolist()

    return spoil


def battery_of(kwh, kind, interval=None):
    """In one interval of the day, or in all."""

    def spoil(sent_kind, message):
        first, values = message.get("first", 0), message.get("battery_kwh", ())
        for t in range(len(values)) if sent_kind == kind else ():
            if interval in (None, first + t):
                values[t] = kwh

    return spoil


def counter(kind, message):
    if kind == "reading":
        count = len(message["demand_kwh"])
        message["demand_kwh"] = [23_456 + 0.4 * (message["first"] + t) for t in range(count)]


MISTAKES = {
    "everything in Wh": in_wh("forecast", "move", "reading"),
    "forecasts in Wh": in_wh("forecast"),
    "moves in Wh": in_wh("move"),
    "readings in Wh": in_wh("reading"),
    "a battery reading of 500 once": battery_of(500, "reading", 3),
    "a battery reading of 500 always": battery_of(500, "reading"),
    "a battery reading of -500 always": battery_of(-500, "reading"),
    "a move of 500": battery_of(500, "move"),
    "a counter for the demand": counter,
}


class Mistaken(Wrapper):
    """`mistake` is a key of MISTAKES or such a function. It acts from the day `since` until it is None."""

    def __init__(self, meter, mistake, since=date.min):
        super().__init__(meter)
        self.mistake, self.since = MISTAKES.get(mistake, mistake), since.isoformat()

    def forward(self, packets, now):
        return [self._spoilt(packet) for packet in super().forward(packets, now)]

    def _spoilt(self, packet):
        message = json.loads(packet.payload)
        if not self.mistake or message.get("day", message.get("game", "")) < self.since:
            return packet
        self.mistake(packet.topic.rpartition("/")[2], message)
        return packet._replace(payload=json.dumps(message).encode())
