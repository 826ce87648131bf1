"""The plain sentences with which a summary, a report or the live page begins.

They are pure functions of the records in `meternet.output.evidence`, and name only causes that those show.
They are in the present tense, which suits a plan as well as a day that has been lived.
"""

from collections.abc import Iterator, Mapping
from typing import Any, Literal, NamedTuple

from meternet.output.evidence import Balance, Payments
from meternet.output.wording import money

Grade = Literal["better", "same", "worse"]

MISMATCH = "the typical gap between what the homes buy and what the utility expects to generate"
NO_SCHEME = "no scheme (idle batteries and no sharing)"
GRADES = {"better": "helps", "same": "makes little difference", "worse": "does worse than doing nothing"}
ARBITRARY = "only an incentive, so its bills are points and not real money"

_CLEARLY_BETTER, _CLEARLY_WORSE = 0.9, 1.02
"""Mismatches over no scheme's."""
_NOISE_KWH = 1e-9
_MOST_REASONS = 2


class Verdict(NamedTuple):
    grade: Grade
    outcome: str
    reasons: str
    """Why the scheme does no better. Empty if it does well, or if the figures do not show why."""
    bills: str
    street: str = ""
    """The limits of the feeder that were broken, if any were."""

    @property
    def paragraphs(self) -> list[str]:
        return [text for text in (self.outcome, self.reasons, self.street, self.bills) if text]

    @property
    def text(self) -> str:
        return " ".join(self.paragraphs)


def verdict(balance: Balance, payments: Payments | None = None, subject: str = "The scheme") -> Verdict:
    """What happened, whether that is good, why not, and who paid."""
    grade = grade_of(balance.mismatch, balance.no_scheme_mismatch)
    outcome = (
        f"{subject} {GRADES[grade]}. The mismatch, which is {MISMATCH}, is "
        f"{change(balance.mismatch, balance.no_scheme_mismatch)} with {NO_SCHEME}."
    )
    return Verdict(
        grade,
        " ".join([outcome, *against_actual(balance)]),
        reasons(balance),
        who_pays(payments) if payments else "",
    )


def grade_of(mismatch: float, no_scheme: float) -> Grade:
    if mismatch < _CLEARLY_BETTER * no_scheme - _NOISE_KWH:
        return "better"
    return "worse" if mismatch > _CLEARLY_WORSE * no_scheme + _NOISE_KWH else "same"


def change(value: float, reference: float) -> str:
    """Such as "25 % smaller than", or "the same as"."""
    if reference <= _NOISE_KWH:
        return "the same as" if value <= _NOISE_KWH else "larger than"
    if value >= 2 * reference:
        return f"{value / reference:,.1f} times as large as"
    percent = round(100 * (value / reference - 1))
    if percent == -100 and value > _NOISE_KWH:
        return "over 99 % smaller than"
    if percent == 0:
        return "the same as" if abs(value - reference) <= _NOISE_KWH else "about the same as"
    return f"{abs(percent)} % {'larger' if percent > 0 else 'smaller'} than"


def against_actual(balance: Balance) -> Iterator[str]:
    """Only if the utility's own forecast error changes the picture."""
    actual, reference = balance.actual_mismatch, balance.actual_no_scheme_mismatch
    if actual is None or not reference or not balance.no_scheme_mismatch:
        return
    apart = abs(actual / reference - balance.mismatch / balance.no_scheme_mismatch)
    regraded = grade_of(actual, reference) != grade_of(balance.mismatch, balance.no_scheme_mismatch)
    if apart >= (0.03 if regraded else 0.1):
        yield f"Against what the utility really generates, it is {change(actual, reference)} with no scheme."


def reasons(balance: Balance) -> str:
    """Why a scheme is no better or hardly better than none, as far as the figures show it."""
    if grade_of(balance.mismatch, balance.no_scheme_mismatch) == "better" or balance.mismatch <= _NOISE_KWH:
        return ""
    causes = (_no_batteries, _given_prices, _new_peak, _avoided_surplus, _wrong_forecasts, _unequal_totals)
    return " ".join([text for cause in causes if (text := cause(balance))][:_MOST_REASONS])


def _no_batteries(balance: Balance) -> str:
    if balance.has_batteries is not False:
        return ""
    return "No home has a battery, so none can store energy for another hour."


def _given_prices(balance: Balance) -> str:
    if balance.kind != "prices":
        return ""
    return "The prices are given in advance, so no home has a reason to follow the utility's generation."


def _new_peak(balance: Balance) -> str:
    if balance.peak <= 1.1 * balance.no_scheme_peak:
        return ""
    rise = f"the highest load rises from {_kwh(balance.no_scheme_peak)} to {_kwh(balance.peak)}"
    when = "at the same cheap time" if balance.peak_is_cheap else "at the same time"
    if (balance.cars_at_peak or 0) >= balance.peak / 2:
        return f"Cars charge {when}, and {rise}."
    return f"Homes buy {when}, and {rise}." if balance.kind == "prices" and balance.peak_is_cheap else ""


def _avoided_surplus(balance: Balance) -> str:
    avoided = balance.bought_in_surplus < 0.95 * balance.needed_in_surplus
    if balance.surplus_share < 0.5 or not avoided:
        return ""
    paper = "The paper's price is also high in a surplus, so homes avoid buying"
    return (
        f"{paper if balance.kind == 'paper' else 'Homes buy less'} when the utility has too much: "
        f"they buy {_kwh(balance.bought_in_surplus)} at those times, "
        f"against {_kwh(balance.needed_in_surplus)} with no scheme."
    )


def _wrong_forecasts(balance: Balance) -> str:
    planned, error = balance.planned_mismatch, balance.forecast_error
    if planned is None or error is None or error < 0.1 * balance.mismatch:
        return ""
    if grade_of(planned, min(balance.mismatch, balance.no_scheme_mismatch)) != "better":
        return ""
    return (
        "The homes' forecasts were wrong: in the plan, the mismatch was "
        f"{change(planned, balance.no_scheme_mismatch)} with no scheme."
    )


def _unequal_totals(balance: Balance) -> str:
    plenty = balance.surplus_share >= 0.5 and balance.generated >= 1.5 * balance.needed
    if balance.standing_share < 0.5 and not plenty:
        return ""
    return (
        f"The utility expects to generate {_kwh(balance.generated)} in all and the homes need "
        f"{_kwh(balance.needed)}, and moving energy to another hour cannot close that gap."
    )


def street_trouble(feeder: Mapping[str, Any]) -> str:
    """For the feeder's part of summary.json."""
    found = []
    if hours := feeder["hours_overloaded"]:
        loadings = {
            "transformer": feeder["peak_transformer_loading"],
            "fullest cable": feeder["peak_line_loading"],
        }
        part = max(loadings, key=lambda name: loadings[name] or 0)
        found.append(
            f"The street is overloaded for {hours:,g} h, and its {part} reaches "
            f"{100 * loadings[part]:,.0f} % of its rating."
        )
    if hours := feeder["hours_outside_voltage"]:
        found.append(f"The street's voltage is outside its limits for {hours:,g} h.")
    return " ".join(found)


def who_pays(payments: Payments) -> str:
    """The bills against the flat tariff's, and against the usual ones where the tariff has those."""
    who = "The home" if payments.homes == 1 else "The average home"
    against = "" if payments.flat_bill is None else f", against {money(payments.flat_bill)} on a flat tariff"
    idle = " with its battery idle" * bool(against and not payments.incentive)
    return " ".join([f"{who} pays {money(payments.bill)}{against}{idle}.", *_who_pays_more(payments)])


def _who_pays_more(payments: Payments) -> Iterator[str]:
    homes = payments.homes
    if payments.usual_bill is not None and payments.above_usual is not None:
        yield (
            f"Its usual bill, on a flat tariff with an ordinary battery, is {money(payments.usual_bill)}, "
            f"and {_pay(payments.above_usual, homes)} more than usual."
        )
    elif payments.incentive:
        yield f"The game's tariff is {ARBITRARY}."
        if payments.above_flat is not None and homes > 1:
            yield (
                "If an equal charge or refund makes the two totals the same, "
                f"{_pay(payments.above_flat, homes)} more than on the flat tariff."
            )
    elif payments.above_flat is not None and homes > 1:
        yield f"{_pay(payments.above_flat, homes).capitalize()} more than on the flat tariff."


def _pay(count: int, homes: int) -> str:
    if homes == 1:
        return "it pays" if count else "it pays no"
    if count in (0, homes):
        return "every home pays" if count else "no home pays"
    return f"{count:,} of {homes:,} homes pay{'s' * (count == 1)}"


def _kwh(energy: float) -> str:
    return f"{energy:,.0f} kWh" if energy >= 100 else f"{energy:.1f} kWh"
