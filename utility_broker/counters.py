"""What the utility counts about its network."""

from collections import Counter
from dataclasses import dataclass, field, fields


@dataclass(slots=True)
class Counters:
    """Totals since the ledger began. Bytes are payloads, and a broadcast counts once."""

    messages_sent: int = 0
    messages_received: int = 0
    bytes_sent: int = 0
    bytes_received: int = 0
    retries: int = 0
    timeouts: int = 0
    turns: int = 0
    refused: Counter[str] = field(default_factory=Counter)
    """Messages refused, by reason."""

    def note_sent(self, payload: bytes) -> None:
        self.messages_sent += 1
        self.bytes_sent += len(payload)

    def note_received(self, payload: bytes) -> None:
        self.messages_received += 1
        self.bytes_received += len(payload)

    def totals(self) -> dict[str, int]:
        """Every count but the refusals."""
        return {each.name: getattr(self, each.name) for each in fields(self) if each.name != "refused"}
