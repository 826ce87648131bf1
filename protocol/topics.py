"""Topics, all under `meternet/v1/<community>/`.

    utility/<kind>      the utility to everyone
    to/<meter>/<kind>   the utility to one meter
    from/<meter>/<kind> one meter to the utility

A meter's id is always one whole level, so that a broker can fence each login into its own topics. Any
character but letters, digits and `-._~` is percent-encoded.
"""

from functools import lru_cache
from typing import Literal, NamedTuple
from urllib.parse import quote, unquote

from protocol.limits import MAX_HOMES, MAX_NAME_LENGTH

ROOT = "meternet/v1"
DEFAULT_COMMUNITY = "community"
_USUAL_LENGTH = 120
Channel = Literal["utility", "to", "from"]


def check_name(name: str) -> str:
    """Return `name` if it can be a meter's id or a community's name, else raise ValueError."""
    if not 0 < len(name) <= MAX_NAME_LENGTH or not name.isprintable() or name != name.strip():
        raise ValueError(
            f"{name[:80]!r} is not a usable name: give 1 to {MAX_NAME_LENGTH} printable characters, "
            "with no space at either end"
        )
    return name


@lru_cache(MAX_HOMES)
def level(name: str) -> str:
    """A name as one topic level."""
    return quote(name, safe="")


class Address(NamedTuple):
    """A topic taken apart. `meter` is empty on the utility's broadcasts."""

    community: str
    channel: Channel
    meter: str
    kind: str


def _name(text: str) -> str:
    name = check_name(unquote(text))
    if level(name) != text:
        raise ValueError(f"{text!r} is not how {name!r} is written in a topic")
    return name


def parse(topic: str) -> Address | None:
    """The parts of a meternet topic, or None for any other topic."""
    return _parse_usual(topic) if len(topic) <= _USUAL_LENGTH else _parse(topic)


def _parse(topic: str) -> Address | None:
    try:
        match topic.split("/"):
            case ["meternet", "v1", community, "utility", kind]:
                return Address(_name(community), "utility", "", kind)
            case ["meternet", "v1", community, "to", meter, kind]:
                return Address(_name(community), "to", _name(meter), kind)
            case ["meternet", "v1", community, "from", meter, kind]:
                return Address(_name(community), "from", _name(meter), kind)
    except ValueError:
        pass
    return None


_parse_usual = lru_cache(2**16)(_parse)


class Topics:
    """The topics of one community."""

    def __init__(self, community: str = DEFAULT_COMMUNITY) -> None:
        self.community = check_name(community)
        self.prefix = f"{ROOT}/{level(community)}"
        self.from_any_meter = f"{self.prefix}/from/+/+"
        self.everything = f"{self.prefix}/#"

    def utility(self, kind: str) -> str:
        return f"{self.prefix}/utility/{kind}"

    def to_meter(self, meter: str, kind: str) -> str:
        return f"{self.prefix}/to/{level(meter)}/{kind}"

    def from_meter(self, meter: str, kind: str) -> str:
        return f"{self.prefix}/from/{level(meter)}/{kind}"

    def retained_for(self, meter: str) -> list[str]:
        """Every topic on which something is retained for a meter. Clearing them removes it for good."""
        return [
            self.from_meter(meter, "presence"),
            self.to_meter(meter, "plan"),
            self.to_meter(meter, "bill"),
        ]

    def retained_by_utility(self) -> list[str]:
        """Every broadcast topic on which something is retained."""
        of_a_game = [f"{over}{kind}" for over in ("", "horizon_") for kind in ("outlook", "round", "outcome")]
        return [self.utility(kind) for kind in ("status", *of_a_game, "lived", "billed")]
