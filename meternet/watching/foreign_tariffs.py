"""Messages whose tariff is a user's own class, which the process that watches does not have."""

from pydantic import Field

from protocol.messages import Message, Outlook, Turn
from protocol.tariff import Tariff


class ForeignTariff(Tariff):
    """What the wire says of such a tariff. It prices nothing, and with no default kind it is not in KINDS."""

    kind: str = Field(pattern=r"^[\w-]{1,64}$")
    base_price: float = 0
    feed_in_price: float = 0


class _Outlook(Outlook):
    tariff: ForeignTariff


class _Turn(Turn):
    tariff: ForeignTariff


WITH_FOREIGN_TARIFF: dict[str, type[Message]] = {Outlook.kind: _Outlook, Turn.kind: _Turn}
