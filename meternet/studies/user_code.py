"""What a Python caller brings to a study: a forecaster, a strategy, and tariff classes."""

import logging
import pickle
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

from energy_data.forecast import Forecaster
from meter_agent.strategy import Strategy
from meternet.errors import InputError
from meternet.scenarios.community import check_known
from meternet.scenarios.schema import Scenario
from meternet.studies.fingerprint import fingerprint
from protocol.tariff import BUILT_IN, KINDS, Tariff, register


@dataclass(frozen=True)
class UserCode:
    """Unpickling it, as a worker process does, makes its tariffs known there."""

    forecaster: Forecaster | Mapping[str, Forecaster] | None = None
    strategy: Strategy | Mapping[str, Strategy] | None = None
    tariffs: tuple[type[Tariff], ...] = ()

    def with_tariffs(self, names: Iterable[str]) -> Self:
        """With the classes of those of the schemes or kinds that are a user's."""
        own = sorted({name for name in names if name in KINDS and name not in BUILT_IN})
        return replace(self, tariffs=tuple(KINDS[name] for name in own))

    @property
    def _functions(self) -> dict[str, Any]:
        given = {"forecaster": self.forecaster, "strategy": self.strategy}
        return {role: each for role, each in given.items() if each is not None and each != {}}

    def check(self, scenario: Scenario) -> None:
        for role, given in self._functions.items():
            check_known(given, {meter for meter, _ in scenario.roster()}, role)
            for function in given.values() if isinstance(given, Mapping) else [given]:
                if function is not None and not callable(function):
                    raise InputError(
                        f"{role}: give a function, or a dict from ids to functions, not {function!r:.60}"
                    )

    def names(self) -> dict[str, str]:
        """What was used in each role, for people to read."""
        names = {role: _described(given) for role, given in self._functions.items()}
        return names | ({"tariff": ", ".join(map(_name, self.tariffs))} if self.tariffs else {})

    def fingerprints(self) -> list[str]:
        """One digest of it all, or none if there is nothing."""
        functions = {
            role: sorted(given.items()) if isinstance(given, Mapping) else given
            for role, given in self._functions.items()
        }
        return [fingerprint([functions, self.tariffs])] if functions or self.tariffs else []

    def workers(self, wanted: int | None) -> int | None:
        """Code that cannot be sent to other processes runs in this one."""
        try:
            if (wanted is None or wanted > 1) and self.names():
                self._packed()
        except Exception as error:
            logging.getLogger("meternet").warning(
                "your code cannot be sent to other processes (%s), so the study runs in this one", error
            )
            return 1
        return wanted

    def _packed(self) -> bytes:
        from loky.backend.reduction import dumps  # unlike pickle, it takes lambdas and a notebook's classes

        return bytes(dumps((self.forecaster, self.strategy, self.tariffs)))

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpacked, (self._packed(),)


def _unpacked(packed: bytes) -> UserCode:
    # A class arrives empty and is filled in later, so at first it claims its parent class's kind.
    known = dict(KINDS)
    KINDS.clear()
    try:
        code = UserCode(*pickle.loads(packed))
    finally:
        KINDS.clear()
        KINDS.update(known)
    for tariff in code.tariffs:
        register(tariff)
    return code


def _described(given: object) -> str:
    if not isinstance(given, Mapping):
        return _name(given)
    homes: dict[str, list[str]] = {}
    for meter, function in given.items():
        if function is not None:
            homes.setdefault(_name(function), []).append(meter)
    return "; ".join(
        f"{name} for {', '.join(ids) if len(ids) <= 3 else f'{len(ids):,} homes'}"
        for name, ids in homes.items()
    )


def _name(function: object) -> str:
    while isinstance(function, partial):
        function = function.func
    return str(getattr(function, "__name__", type(function).__name__))
