"""The released import path of `protocol.transport.mqtt.Link`."""

from protocol.transport.mqtt import Link

__all__ = ["Link"]
