"""Which of a link's messages MQTT acknowledges.

Sessions are clean, so MQTT never sends a message a second time; it is the utility that repeats whatever goes
unanswered. An acknowledgement costs both ends about as much as its message.
"""

from enum import Enum


class Qos(Enum):
    """The QoS at which a link subscribes and publishes.

    A will is always at QoS 1. So is a retained message that ends a batch, so that a link which leaves can
    wait until its last words have arrived.
    """

    FULL = (1, 1)
    BULK = (0, 1)
    """For the utility and for fleets. Other clients still get all that these publish at QoS 1."""
    PRIVATE = (0, 0)
    """For a broker that was started for one run."""

    def __init__(self, subscribe: int, publish: int) -> None:
        self.subscribe, self.publish = subscribe, publish
