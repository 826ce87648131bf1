import pytest
from pydantic import ValidationError

from energy_data.readers.prices import PriceOptions
from tests.energy_data.readers.prices.layouts import AUTUMN, market, plain

ROWS = market(*AUTUMN)
FIRST = 0.045


def in_unit(per_mwh, form="{}"):
    return lambda price: form.format(round(price / per_mwh, 6))


@pytest.mark.parametrize(
    ("heading", "per_mwh"),
    [
        *((h, 1) for h in ("€/MWh", "price_eur_mwh", "EURperMWh", "LMP ($/MWh)", "Cena [zł/MWh]", "£/MWh")),
        *(
            (h, 10)
            for h in ("ct/kWh", "Preis in Cent pro kWh", "p/kWh", "Pris (öre/kWh)", "øre/kWh", "c€/kWh")
        ),
        *(
            (h, 10)
            for h in (
                "¢/kWh",
                "Hinta (snt/kWh)",
                "Rp./kWh",
                "EUR ct/kWh",
                "GBp/kWh",
                "rate_p_kwh",
                "P/K Wh",
                "ct/kWhe",
            )
        ),
        *(
            (h, 1000)
            for h in ("EUR/kWh", "price_per_kwh", "Prijs € p/kWh", "kr/kWh", "GBP per kilowatt hour")
        ),
    ],
)
def test_a_unit_in_the_heading(read, heading, per_mwh):
    assert read(plain(ROWS, heading, in_unit(per_mwh))).series.per_kwh[0] == FIRST


@pytest.mark.parametrize(
    "content",
    [
        plain(ROWS, "value,unit", in_unit(10, "{},ct/kWh")),
        plain(ROWS, "price,currency,per", in_unit(1, "{},EUR,MWh")),
        plain(ROWS, "price", in_unit(10, "{} ct/kWh")),
        plain(ROWS, "price per kWh", in_unit(1000, "€{}")),
        "Unit: ct/kWh\n" + plain(ROWS, "price", in_unit(10)),
        "Prices in ct/kWh\n" + plain(ROWS, "price per kWh", in_unit(10)),
        plain(ROWS, "Spot\n,ct/kWh", in_unit(10)),
    ],
    ids=range(7),
)
def test_a_unit_elsewhere_in_the_file(read, content):
    series = read(content).series
    assert (series.per_kwh[0], len(series.gaps), series.per_kwh.min() < 0) == (FIRST, 0, True)


@pytest.mark.parametrize(
    ("content", "unit"),
    [
        (plain(ROWS, "price"), "EUR/MWh"),
        (plain(ROWS, "Price (EUR)"), "MWh"),
        (plain(ROWS, "price (ct)", in_unit(10)), "kWh"),
        (plain(ROWS, "price_per_kwh", in_unit(10)), "ct/kWh"),
        (plain(ROWS, "EUR/kWh"), "EUR/MWh"),
        (plain(ROWS, "EUR/MWh", in_unit(1000)), "EUR/kWh"),
        (plain(ROWS, "EUR/MWh,unit", in_unit(10, "{},ct/kWh")), "ct/kWh"),
        (plain(ROWS, "ct/kWh", in_unit(1000, "${}")), "$/kWh"),
        ("Add a fee of 2 ct/kWh\n" + plain(ROWS, "price"), "EUR/MWh"),
    ],
    ids=range(9),
)
def test_an_unclear_unit_is_asked_for(read, advice, content, unit):
    offered = advice(content)
    assert list(offered) == ["unit"]
    assert len(read(content, **offered).series.per_kwh) == len(ROWS)
    assert read(content, unit=unit).series.per_kwh[0] == FIRST


def test_a_unit_that_overrides_the_file_is_noted(read):
    assert "though the file says EUR/kWh" in read(plain(ROWS, "EUR/kWh"), unit="EUR/MWh").describe()[-1]


def test_a_small_currency_may_have_large_prices(read):
    assert read(plain(ROWS, "HUF/kWh")).series.per_kwh[0] == 45


def test_rows_in_two_currencies_are_refused(refusal):
    content = plain(ROWS, "price per MWh,currency", lambda price: f"{price},{'EUR' if price > 0 else 'PLN'}")
    assert 'prices in "EUR", "PLN"' in refusal(content)


@pytest.mark.parametrize("unit", ["EUR", "kW", "EUR/MW", "florins/kWh", ""])
def test_an_option_that_is_no_unit_is_refused(unit):
    with pytest.raises(ValidationError, match="EUR/MWh"):
        PriceOptions(unit=unit)
