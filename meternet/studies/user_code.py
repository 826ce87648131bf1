"""What a Python caller brings to a study: a forecaster, a strategy, and tariff classes."""

import logging
import pickle
import sys
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from types import ModuleType
from typing import Any, Self

import cloudpickle

from energy_data.forecast import Forecaster
from meter_agent.strategy import Strategy
from meternet.errors import InputError
from meternet.scenarios.community import check_known
from meternet.scenarios.schema import Scenario
from meternet.studies.fingerprint import fingerprint, in_library
from protocol.tariff import BUILT_IN, KINDS, Tariff, register
from protocol.tariff.base import not_registering

_ONE_AT_A_TIME = threading.Lock()
"""Threads share cloudpickle's list of modules, and the classes that it fills in."""


@dataclass(frozen=True)
class UserCode:
    """Unpickling it, as a worker process does, makes its tariffs known there."""

    forecaster: Forecaster | Mapping[str, Forecaster] | None = None
    strategy: Strategy | Mapping[str, Strategy] | None = None
    tariffs: tuple[type[Tariff], ...] = ()
    with_modules: bool = False
    """Whether code from the user's own modules is copied too, for workers that cannot import them."""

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

        parts = (self.forecaster, self.strategy, self.tariffs)
        if self.with_modules and self.names():
            # Failing this, the workers must be able to import the modules.
            with suppress(Exception), _ONE_AT_A_TIME, _own_modules_copied():
                return bytes(cloudpickle.dumps(parts))
        return bytes(dumps(parts))

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpacked, (self._packed(),)


@contextmanager
def _own_modules_copied() -> Iterator[None]:
    copied = cloudpickle.list_registry_pickle_by_value()
    with ExitStack() as stack:
        for name, module in list(sys.modules.items()):
            own = isinstance(module, ModuleType) and str(vars(module).get("__file__")).endswith(".py")
            if own and module.__name__ == name and name not in copied and not in_library(name):
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        yield


def _unpacked(packed: bytes) -> UserCode:
    # A class arrives empty and is filled in later, so at first it claims its parent class's kind.
    with _ONE_AT_A_TIME, not_registering():
        code = UserCode(*pickle.loads(packed))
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
