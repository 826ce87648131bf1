"""The unit of a price: some money for some energy. A heading may name either half, or both."""

import re
from dataclasses import dataclass

from energy_data.readers.cells import words

ANY_CURRENCY = "currency"

_SIGNS = {"€": " eur ", "£": " gbp ", "$": " dollars ", "¢": " cents ", "¥": " yen ", "ø": "o", "ł": "l"}
_CODES = "eur|gbp|usd|aud|nzd|cad|sgd|chf|sek|nok|dkk|isk|pln|czk|huf|ron|bgn|rsd|uah|jpy|cny|inr|zar|brl"
_NAMES = {"euro": "EUR", "euros": "EUR", "dollar": "$", "dollars": "$", "pound": "GBP", "pounds": "GBP"}
_NAMES |= {"kr": "kr", "zl": "PLN", "kc": "CZK", "yen": "yen", ANY_CURRENCY: ANY_CURRENCY}
_CURRENCY = re.compile(rf"\b({_CODES}|{'|'.join(_NAMES)})(?:per)?(?:[km]wh)?\b")
_HUNDREDTHS = re.compile(
    rf"\b(?:euro?)?(cents?|cts?|cnt|centimes?|centimos?|pence|o[e]?re|rp|rappen|snt|senttia|grosz[ey]?)\b"
    rf"|\b([cp]|gr) ?(?:(?:{_CODES}|dollars) )?(?:per )?[km]wh\b|^([cp])$"
)
_PENCE = re.compile(r"GBp\b|GBX\b")
_ENERGY = re.compile(r"(?:\b|per|(?<=[cp])|(?<=eur))(k|m|kilo ?|mega ?|)w(?:att)? ?h(?:ours?|r|el?)?\b")
_KWH = {"Wh": 1e-3, "kWh": 1.0, "MWh": 1e3}


@dataclass(frozen=True)
class PriceUnit:
    money: str | None = None
    energy: str | None = None
    hundredths: bool = False  # whether the money is cents, pence or the like

    def __str__(self) -> str:
        return f"{self.money or ANY_CURRENCY}/{self.energy}"

    def __bool__(self) -> bool:
        return bool(self.money or self.energy)

    def __or__(self, other: "PriceUnit") -> "PriceUnit":
        """This unit, with any half that it lacks from `other`."""
        money = self if self.money not in (None, ANY_CURRENCY) or not other.money else other
        return PriceUnit(money.money, self.energy or other.energy, money.hundredths)

    @property
    def divisor(self) -> float:
        """What turns a price in this unit into whole currency per kWh."""
        return _KWH[self.energy or "kWh"] * (100 if self.hundredths else 1)

    @property
    def currency(self) -> str:
        """The whole currency, as far as it is known."""
        if self.hundredths:
            return "GBP" if self.money in ("p", "pence") else ANY_CURRENCY
        return self.money or ANY_CURRENCY


def price_unit(text: str) -> PriceUnit:
    """What `text` says of a price's unit. A half that it names in two ways is left open."""
    plain = _spelt(text)
    energies = {prefix[:1] for prefix in _ENERGY.findall(plain)}
    energy = {"": "Wh", "k": "kWh", "m": "MWh"}[energies.pop()] if len(energies) == 1 else None
    currencies = {_NAMES.get(name, name.upper()) for name in _CURRENCY.findall(plain)}
    small = "".join(found.groups("")) if (found := _HUNDREDTHS.search(plain)) else None
    if small and not (small == "p" and currencies - {"GBP"}):  # in "€ p/kWh" it stands for "per"
        return PriceUnit(small, energy, hundredths=True)
    currencies = currencies - {"$", "kr", ANY_CURRENCY} or currencies
    return PriceUnit(currencies.pop() if len(currencies) == 1 else None, energy)


def is_only_unit(text: str) -> bool:
    rest = _ENERGY.sub("", _CURRENCY.sub("", _HUNDREDTHS.sub("", _spelt(text))))
    return bool(price_unit(text)) and not set(rest.split()) - {"per", "pro", "us", "au", "a"}


def _spelt(text: str) -> str:
    text = _PENCE.sub("pence", text[:300]).translate(str.maketrans(_SIGNS | {"Ø": "o"}))
    return re.sub(r"\b([km]) wh\b", r"\1wh", words.plain(text))
