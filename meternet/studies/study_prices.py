"""The one set of prices that holds under every scheme of a study."""

from typing import Any, cast

from meternet.errors import InputError
from meternet.output.study_records import GivenPrices, Prices
from meternet.scenarios.validation import validate_flags
from protocol.tariff import BUILT_IN, KINDS
from protocol.tariff.flat import FEED_IN_SHARE
from utility_broker.settings import TariffRule

BACKUP_SHARE = 1.5
"""The backup price over the retail price, unless something else sets it."""

TARIFF_KEYS = {"retail_price": "base_price", "feed_in_price": "feed_in_price", "backup_price": "backup_price"}
_LEAST_BASE_PRICE, _MOST = 1e-9, 1e9


def prices_for(tariff: TariffRule, given: GivenPrices) -> Prices:
    """Each price is the given one, or else the tariff's, or else follows the retail price."""
    retail = _first(given.retail_price, tariff.base_price)
    feed_in = _first(given.feed_in_price, _own(tariff, "feed_in_price"), FEED_IN_SHARE * retail)
    usual_backup = max(feed_in, min(float(f"{BACKUP_SHARE * retail:.12g}"), _MOST))
    backup = _first(given.backup_price, _own(tariff, "backup_price"), usual_backup)
    prices = validate_flags(Prices, dict(zip(TARIFF_KEYS, (retail, feed_in, backup), strict=True)))
    if given.feed_in_price is not None and feed_in > retail:
        raise InputError(
            f"the feed-in price ({feed_in:g}) is above the retail price ({retail:g}), "
            "so nobody would trade; lower it"
        )
    if feed_in > backup:
        raise InputError(
            f"the feed-in price ({feed_in:g}) is above the backup price ({backup:g}); "
            "give a lower --feed-in-price or a higher --backup-price"
        )
    return prices


def tariff_keys(kind: str, prices: Prices) -> dict[str, Any]:
    """What the prices set in a tariff. One that is not in real money keeps its own."""
    tariff = KINDS[kind]
    keys = {key: getattr(prices, name) for name, key in TARIFF_KEYS.items()}
    keys["base_price"] = max(prices.retail_price, _LEAST_BASE_PRICE)
    return {key: keys[key] for key in keys if key in tariff.model_fields} if tariff.real_money else {}


def _own(tariff: TariffRule, key: str) -> float | None:
    """The price that a scenario gives, or that its kind implies."""
    kind, price = KINDS[tariff.kind], getattr(tariff, key)
    if price is None and key in kind.model_fields:
        price = kind.model_fields[key].default
    elif tariff.kind in BUILT_IN:
        return cast(float | None, price)
    # A tariff that is not in real money and pays nothing for offers, as `paper` does, names no price.
    return price if isinstance(price, int | float) and (price or kind.real_money) else None


def _first(*prices: float | None) -> float:
    return next(price for price in prices if price is not None)
