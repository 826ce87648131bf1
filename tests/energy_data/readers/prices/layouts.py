"""The same invented prices in the layouts of real downloads."""

import io
import json
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
from openpyxl import Workbook

BERLIN = ZoneInfo("Europe/Berlin")
SPRING = datetime(2024, 3, 29, 23, tzinfo=UTC), 71
AUTUMN = datetime(2024, 10, 25, 22, tzinfo=UTC), 73


def market(start, count, minutes=60):
    """Each interval's start, end and price per MWh. Some prices are negative, and one is over 1000."""
    prices = np.round(45 + 60 * np.sin(np.arange(count) * 0.7), 2)
    prices[5] = 1234.56
    step = timedelta(minutes=minutes)
    return [(start + n * step, start + (n + 1) * step, float(price)) for n, price in enumerate(prices)]


def local(time, form="%d.%m.%Y %H:%M", zone=BERLIN):
    return time.astimezone(zone).strftime(form)


def german(price):
    return f"{price:,.2f}".translate(str.maketrans(",.", ".,"))


def text(*lines):
    return "\n".join(lines) + "\n"


def entsoe_old(rows):
    lines = ['"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|DE-LU"']
    for start, end, price in rows:
        wall = start.astimezone(BERLIN).replace(tzinfo=None)
        cells = [f"{wall + n * (end - start):%d.%m.%Y %H:%M}" for n in range(3)]
        lines.append(f'"{cells[0]} - {cells[1]}","{price:.2f}","EUR"')
        if local(end) == cells[2]:
            lines.append(f'"{cells[1]} - {cells[2]}","",""')
    return text(*lines)


def entsoe_new(rows, sequences=("Without Sequence",)):
    def cell(time, other):
        changes = local(time, "%Z") != local(other, "%Z") or local(time, "%d %H") == "27 02"
        return local(time, "%d/%m/%Y %H:%M:%S" + " (%Z)" * changes)

    return text(
        '"MTU (CET/CEST)","Area","Sequence","Day-ahead Price (EUR/MWh)","Intraday Period (CET/CEST)",'
        '"Intraday Price (EUR/MWh)"',
        *(
            f'"{cell(a, b)} - {cell(b, a)}","BZN|DE-LU","{sequence}","{p + n:.2f}","",""'
            for a, b, p in rows
            for n, sequence in enumerate(sequences)
        ),
    )


def nord_pool(rows):
    form = "%d.%m.%Y %H:%M:%S"
    return text(
        "Delivery Start (CET);Delivery End (CET);SE3 Price (EUR);SE4 Price (EUR)",
        *(f"{local(a, form)};{local(b, form)};{p + 3:.2f};{p}" for a, b, p in rows),
    )


def elspot(rows):
    def hours(time):
        hour = time.astimezone(BERLIN).hour
        return f"{hour:02}\xa0-\xa0{(hour + 1) % 24:02}"

    return text(
        "Elspot Prices in EUR/MWh;;;",
        "Data was last updated 31-12-2024;;;",
        ";Hours;SYS;DK1",
        *(f"{local(a, '%d-%m-%Y')};{hours(a)};{german(p + 1)};{german(p)}" for a, _, p in rows),
    )


def smard(rows):
    areas = ("Deutschland/Luxemburg", "∅ Anrainer DE/LU", "DE/AT/LU")
    return text(
        "\ufeffDatum von;Datum bis;" + ";".join(f"{area} [€/MWh] Originalauflösungen" for area in areas),
        *(f"{local(a)};{local(b)};{german(p)};{german(p + 2)};-" for a, b, p in rows),
    )


def energy_charts(rows):
    return text(
        "Datum (MEZ),Erneuerbar,Day Ahead Auktion (DE-LU)",
        ',Leistung (MW),"Preis (EUR/MWh, EUR/tCO2)"',
        *(f"{a.astimezone(BERLIN).isoformat(timespec='minutes')},{20000 + p},{p}" for a, _, p in rows),
    )


def energy_charts_json(rows):
    seconds, prices = [int(a.timestamp()) for a, _, _ in rows], [p for _, _, p in rows]
    return json.dumps({"license_info": "x", "unix_seconds": seconds, "price": prices, "unit": "EUR / MWh"})


def energinet(rows):
    form = "%Y-%m-%d %H:%M"
    return text(
        "HourUTC;HourDK;PriceArea;SpotPriceDKK;SpotPriceEUR",
        *(
            f"{a:{form}};{local(a, form)};{area};{p * 7.46:.6f};{p + more:.6f}".replace(".", ",")
            for a, _, p in reversed(rows)
            for area, more in (("DK1", 4), ("DK2", 0))
        ),
    )


def agile(rows):
    form, london = "%d/%m/%Y %H:%M", ZoneInfo("Europe/London")
    return text(
        "Period from,Period to,Agile Import price (p/kWh),Agile Export price (p/kWh)",
        *(f"{local(a, form, london)},{local(b, form, london)},{p / 10:.3f},{p / 20:.2f}" for a, b, p in rows),
    )


def octopus_json(rows):
    results = [
        {
            "value_exc_vat": round(p / 10.5, 3),
            "value_inc_vat": round(p / 10, 3),
            "valid_from": f"{a:%Y-%m-%dT%H:%M:%SZ}",
            "valid_to": f"{b:%Y-%m-%dT%H:%M:%SZ}",
            "payment_method": None,
        }
        for a, b, p in reversed(rows)
    ]
    return json.dumps({"count": len(rows), "next": None, "results": results})


def awattar(rows):
    data = [
        {
            "start_timestamp": int(a.timestamp() * 1000),
            "end_timestamp": int(b.timestamp() * 1000),
            "marketprice": p,
            "unit": "Eur/MWh",
        }
        for a, b, p in rows
    ]
    return json.dumps({"object": "list", "data": data, "url": "/at/v1/marketdata"}, indent=2)


def aemo(rows):
    return text(
        "REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE",
        *(f"NSW1,{b + timedelta(hours=10):%Y/%m/%d %H:%M:%S},{7000 + p},{p},TRADE" for _, b, p in rows),
    )


def plain(rows, heading="price [EUR/MWh]", cell=str):
    return text(f"timestamp,{heading}", *(f"{a.isoformat()},{cell(p)}" for a, _, p in rows))


def day_per_row(rows):
    days = {}
    for start, _, price in rows:
        days.setdefault(local(start, "%Y-%m-%d"), []).append(str(price))
    return text(
        "Prices in EUR/MWh",
        "Time zone: Europe/Berlin",
        "Date," + ",".join(f"Hour {n}" for n in range(1, 26)),
        *(",".join([day, *prices]) for day, prices in days.items()),
    )


def workbook(rows):
    book = Workbook()
    book.active.append(["Delivery Start (CET)", "Delivery End (CET)", "FI"])
    book.active.append([None, None, "Price (EUR)"])
    for *times, price in rows:
        book.active.append([*(time.astimezone(BERLIN).replace(tzinfo=None) for time in times), price])
    book.save(data := io.BytesIO())
    return data.getvalue()


LAYOUTS = {
    entsoe_old: {},
    entsoe_new: {},
    nord_pool: {"column": "SE4"},
    elspot: {"column": "DK1"},
    smard: {"column": "Deutschland/Luxemburg"},
    energy_charts: {},
    energy_charts_json: {},
    energinet: {"rows": "DK2", "column": "SpotPriceEUR"},
    agile: {"timezone": "Europe/London"},
    octopus_json: {"column": "value_inc_vat"},
    awattar: {},
    aemo: {},
    plain: {},
    day_per_row: {},
    workbook: {},
}
"""Each layout, with the options that it cannot do without."""
