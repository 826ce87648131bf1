"""Messages whose tariff is a user's own class, which the process that watches does not have."""

from pydantic import Field

from protocol.messages import HorizonOutlook, Message, Outlook, Plan, Turn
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


class _HorizonOutlook(HorizonOutlook):
    tariff: ForeignTariff


class _Plan(Plan):
    tariff: ForeignTariff


WITH_FOREIGN_TARIFF: dict[str, type[Message]] = {x.kind: x for x in (_Outlook, _HorizonOutlook, _Turn, _Plan)}
