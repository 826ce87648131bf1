"""The sentences with which a sweep's summary and report begin."""

from collections import Counter
from collections.abc import Iterable, Iterator

from meternet.output.evidence import is_incentive
from meternet.output.key_labels import key_labels, value_text
from meternet.output.seed_means import FLAT_BILL, Estimate, Row, Setting, by_setting
from meternet.output.study_records import Sweep, tariff_kind
from meternet.output.verdict import ARBITRARY, GRADES, MISMATCH, NO_SCHEME, Grade, change, grade_of
from meternet.output.wording import money
from protocol.tariff import KINDS

_RATIO, _ACTUAL = "mismatch_ratio", "actual_mismatch_rms_kwh"


def sweep_lead(sweep: Sweep, rows: Iterable[Row]) -> list[str]:
    """The best setting and the worst, those that do no good, and what the homes pay."""
    settings = [setting for setting in by_setting(rows) if _RATIO in setting.estimates]
    if not settings:
        return ["No run has given a mismatch that can be compared with no scheme's."]
    outcome = _only(settings[0]) if len(settings) == 1 else _best_and_worst(sweep, settings)
    return [" ".join([*outcome, *_no_good(sweep, settings)]), " ".join(_bills(sweep, settings))]


def _named(setting: Setting) -> str:
    pairs = zip(key_labels([*setting.values]), setting.values.values(), strict=True)
    return "“" + ", ".join(f"{label} = {value_text(value)}" for label, value in pairs) + "”"


def _scheme(sweep: Sweep, setting: Setting) -> str:
    kind = setting.values.get("tariff.kind", sweep.scenario.get("tariff", {}).get("kind"))
    return str(setting.values.get("scheme", kind))


def _grade(setting: Setting) -> Grade:
    return grade_of(setting.estimates[_RATIO].mean, 1)


def _change(setting: Setting) -> str:
    return change(setting.estimates[_RATIO].mean, 1)


def _only(setting: Setting) -> Iterator[str]:
    runs = setting.estimates[_RATIO].n
    yield f"The scheme {GRADES[_grade(setting)]}{f' on average over {runs:,} runs' * (runs > 1)}."
    yield f"The mismatch, which is {MISMATCH}, is {_change(setting)} with {NO_SCHEME}."


def _best_and_worst(sweep: Sweep, settings: list[Setting]) -> Iterator[str]:
    """The planner is a bound, and takes part only if little else does."""
    metric = _ACTUAL if sweep.needs_actual_g else _RATIO
    real = [setting for setting in settings if _scheme(sweep, setting) != "planner"]
    best, *_, worst = sorted(
        real if len(real) > 1 else settings, key=lambda each: each.estimates[metric].mean
    )
    least, most = best.estimates[metric], worst.estimates[metric]
    mismatch = f"the mismatch, which is {MISMATCH}, is {_change(best)} with {NO_SCHEME}"
    if most.mean <= 1.01 * least.mean:
        yield f"The result hardly differs between the settings: {mismatch}."
        return
    yield f"The best setting is {_named(best)}. There {mismatch}."
    if sweep.needs_actual_g:
        yield (
            f"The worst is {_named(worst)}. Against what the utility really generates, the mismatch is "
            f"{least.mean:,.2f} kWh per interval at the best and {most.mean:,.2f} at the worst."
        )
    else:
        yield f"The worst is {_named(worst)}, where it is {_change(worst)} with no scheme."
    if _overlap(least, most):
        yield "Their confidence intervals overlap, so try more seeds before you rely on this order."


def _overlap(least: Estimate, most: Estimate) -> bool:
    return least.mean + (least.half_width or 0) > most.mean - (most.half_width or 0)


def _no_good(sweep: Sweep, settings: list[Setting]) -> Iterator[str]:
    schemes = [setting for setting in settings if _scheme(sweep, setting) not in ("none", "planner")]
    poor = [setting for setting in schemes if _grade(setting) != "better"]
    if poor and len(settings) > 1:
        grades = Counter(_grade(setting) for setting in poor)
        for grade, count in sorted(grades.items()):
            yield f"At {count:,} of {len(schemes):,} settings the scheme {GRADES[grade]}."
    if not poor:
        return
    if all("battery_cycles" not in setting.estimates for setting in poor):
        yield "There no home has a battery, so none can store energy for another hour."
    elif all(_scheme(sweep, setting) == "prices" for setting in poor):
        yield "There the prices are given in advance, so no home has a reason to follow the generation."
    else:
        yield "A sweep keeps too few figures to show why; meternet run on one setting says more."


def _bills(sweep: Sweep, settings: list[Setting]) -> Iterator[str]:
    paid, flat = (
        _range([each.estimates[name].mean for each in settings]) for name in ("mean_bill", FLAT_BILL)
    )
    yield f"The average home pays {paid}, against {flat} on a flat tariff."
    kinds = {tariff_kind(_scheme(sweep, each)) for each in settings}
    for kind in sorted(kind for kind in kinds if is_incentive(KINDS.get(kind))):
        yield f"The tariff “{kind}” is {ARBITRARY}."


def _range(amounts: list[float]) -> str:
    low, high = money(min(amounts)), money(max(amounts))
    return low if low == high else f"between {low} and {high}"
