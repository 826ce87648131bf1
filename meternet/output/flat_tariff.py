"""The flat tariff, with which every bill is compared."""

from protocol.tariff.flat import FEED_IN_SHARE as FEED_IN_SHARE
from protocol.tariff.flat import FlatTariff as FlatTariff
from protocol.tariff.flat import flat_tariff as flat_tariff
