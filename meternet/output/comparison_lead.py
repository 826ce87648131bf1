"""The sentences with which a comparison's summary and report begin."""

from collections.abc import Iterator

from meternet.output.evidence import Balance, balance_of, payments_of
from meternet.output.study_records import Comparison, Loads, tariff_kind
from meternet.output.verdict import (
    GRADES,
    MISMATCH,
    NO_SCHEME,
    Grade,
    against_actual,
    change,
    grade_of,
    reasons,
    who_pays,
)
from protocol.tariff import KINDS


def comparison_lead(comparison: Comparison, loads: Loads) -> list[str]:
    """The best scheme, the scenario's own, those that do worse than nothing, and who pays."""
    if "none" not in comparison.schemes:
        return []
    balances = {name: _balance(comparison, loads, name) for name in comparison.schemes if _is_real(name)}
    if not balances:
        return [
            f"No scheme that homes could follow was run. The mismatch is {MISMATCH}.",
            *_bound(comparison),
        ]
    best = min(balances, key=lambda name: balances[name].mismatch)
    own = comparison.scenario.get("tariff", {}).get("kind")
    own = own if own in balances else best
    told = [own] * (own != best) + [
        name for name, each in balances.items() if name not in (own, best) and _grade(each) == "worse"
    ]
    return [
        " ".join([*_best(best, balances), *_bound(comparison)]),
        *(" ".join(_other(name, balances[name], own=name == own)) for name in told),
        *_bills(comparison, own),
    ]


def _is_real(name: str) -> bool:
    return name not in ("none", "planner")


def _grade(balance: Balance) -> Grade:
    return grade_of(balance.mismatch, balance.no_scheme_mismatch)


def _change(balance: Balance) -> str:
    return change(balance.mismatch, balance.no_scheme_mismatch)


def _balance(comparison: Comparison, loads: Loads, name: str) -> Balance:
    return balance_of(
        tariff_kind(name),
        loads.load_kwh[name],
        loads.load_kwh["none"],
        loads.g_kwh,
        actual_generation=loads.actual_g_kwh,
        has_batteries=comparison.schemes[name].battery_cycles is not None,
    )


def _best(name: str, balances: dict[str, Balance]) -> Iterator[str]:
    balance, grade = balances[name], _grade(balances[name])
    if len(balances) == 1:
        yield f"The scheme “{name}” {GRADES[grade]}."
    elif grade == "better":
        yield f"Of {len(balances)} schemes, “{name}” helps the most."
    else:
        yield f"None of the {len(balances)} schemes helps much, and “{name}” does best."
    yield f"Its mismatch, which is {MISMATCH}, is {_change(balance)} with {NO_SCHEME}."
    yield from against_actual(balance)
    yield from filter(None, [reasons(balance)])


def _other(name: str, balance: Balance, *, own: bool) -> Iterator[str]:
    subject = f"The scenario's own tariff, “{name}”," if own else f"The scheme “{name}”"
    yield f"{subject} {GRADES[_grade(balance)]}: its mismatch is {_change(balance)} with no scheme."
    yield from filter(None, [reasons(balance)])


def _bound(comparison: Comparison) -> Iterator[str]:
    if planner := comparison.schemes.get("planner"):
        bound = change(planner.mismatch_rms_kwh, comparison.schemes["none"].mismatch_rms_kwh)
        yield f"At best, a central planner could make it {bound} with no scheme."


def _bills(comparison: Comparison, name: str) -> Iterator[str]:
    scheme, flat = comparison.schemes[name], comparison.schemes["none"].bills
    if scheme.bills and flat:
        paid, usual = scheme.bills, scheme.usual_bills
        by_home = [
            [each.get(home, 0) for home in flat] for each in (paid, flat, *[usual] * bool(usual)) if each
        ]
        text = who_pays(payments_of(KINDS.get(tariff_kind(name)), *by_home))
        yield f"Under “{name}”, {text[0].lower()}{text[1:]}"
