"""The schemes that a study can run, and the scenario that each game is played on."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from meternet.errors import InputError
from meternet.output.study_records import Prices
from meternet.scenarios.community import Community
from meternet.scenarios.schema import Scenario
from meternet.scenarios.validation import unknown_key
from meternet.studies.study_prices import tariff_keys
from meternet.studies.varying import varied
from protocol.tariff import KINDS, Tariff, register

SCHEMES = ("none", "battery", "sharing", "paper", "marginal", "trading", "reward", "prices", "planner")
"""The built-in ones. The name of a user's tariff is a scheme too: the game under it."""

SchemeLike = str | Tariff | type[Tariff]


class Scheme(NamedTuple):
    name: str
    tariff: Mapping[str, Any] = {}
    """Keys of its tariff that it sets for itself."""

    @property
    def kind(self) -> str | None:
        """The tariff under which its game is played, if it has a game."""
        return "paper" if self.name == "sharing" else self.name if self.name in KINDS else None


def all_schemes() -> list[str]:
    return list(dict.fromkeys([*SCHEMES, *KINDS]))


def default_schemes(scenario: Scenario) -> list[str]:
    """The built-in ones that the scenario allows, and its own tariff."""
    allowed = [name for name in SCHEMES if name != "prices" or scenario.tariff.gives_prices]
    return list(dict.fromkeys([*allowed, scenario.tariff.kind]))


def scheme_of(given: object) -> Scheme:
    """From a name, a tariff's class, or an instance whose fields then hold. Raises InputError."""
    if isinstance(given, Tariff):
        register(type(given))
        return Scheme(given.kind, given.model_dump(mode="json", exclude_unset=True, exclude={"kind"}))
    if isinstance(given, type) and issubclass(given, Tariff):
        register(given)
        if isinstance(kind := given.model_fields["kind"].default, str):
            return Scheme(kind)
        raise InputError(f'{given.__name__}: has no name; give the class one, as in kind: str = "mine"')
    if not isinstance(given, str) or given not in all_schemes():
        problem = unknown_key(str(given), all_schemes()).replace("key", "scheme")
        raise InputError(f"{given!r}: {problem}")
    return Scheme(given)


def game_scenario(scenario: Scenario, scheme: Scheme, prices: Prices) -> Scenario:
    """The scenario as the scheme plays it. Raises InputError."""
    if scheme.kind is None:
        return scenario
    if KINDS[scheme.kind].needs_prices and not scenario.tariff.gives_prices:
        raise InputError(f"{scheme.name}: the scenario gives no prices; add by_hour or file to its [tariff]")
    keys: dict[str, Any] = {}
    if scheme.kind != scenario.tariff.kind:  # a scale, or a field of a user's class, is of its own tariff
        keys = {"kind": scheme.kind, "scale": "auto", "parameters": None}
    scenario = scenario.changed(tariff=keys | tariff_keys(scheme.kind, prices) | dict(scheme.tariff))
    return varied(scenario, {"households.battery": False}) if scheme.name == "sharing" else scenario


def checked_game(base: Community, scenario: Scenario, scheme: Scheme, prices: Prices) -> Scenario:
    """`game_scenario`, once it is known that its files cover its days. Raises InputError or DataError."""
    community = Community(game_scenario(scenario, scheme, prices), base.sources.files)
    community.sources = base.sources  # so that each file is read once
    community.check()
    return community.scenario
