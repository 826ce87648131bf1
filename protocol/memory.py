"""The released import path of `protocol.transport.memory.Hub`."""

from protocol.transport.memory import Hub

__all__ = ["Hub"]
