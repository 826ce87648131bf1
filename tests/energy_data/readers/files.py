"""Small files in the formats that are not plain tables."""

import io
import zipfile

from openpyxl import Workbook

from tests.energy_data.readers.home import hourly

SMALL = hourly("Énergie injectée (kWh)", [1, 3, 2])


def zipped(files):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def workbook(sheets):
    book = Workbook()
    book.active.append(["About this export"])
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(data := io.BytesIO())
    return data.getvalue()


def nem12(*records):
    return "\n".join(["100,NEM12,202401160900,A,B", *records, "900"])


def channel(suffix, value, nmi="N1", unit="kWh", quality="A", count=48):
    day = f"300,20240115,{','.join([str(value)] * count)},{quality},,,20240116000000,"
    return f"200,{nmi},E1B1,1,{suffix},,M1,{unit},30,\n{day}"


def green_button(*streams):
    """Each stream is a usage point, a direction, a unit, a power of ten and values. Types come last."""
    entries, kinds = [], []
    for number, (point, direction, unit, power, readings) in enumerate(streams):
        link = f"/UsagePoint/{point}/MeterReading/{number}"
        blocks = "".join(
            f"<e:IntervalReading><e:timePeriod><e:duration>900</e:duration><e:start>{1705276800 + 900 * n}"
            f"</e:start></e:timePeriod><e:value>{value}</e:value></e:IntervalReading>"
            for n, value in enumerate(readings)
        )
        entries += [
            f'<link rel="self" href="{link}"/><link rel="related" href="/ReadingType/{number}"/>'
            "<content><e:MeterReading/></content>",
            f'<link rel="up" href="{link}/IntervalBlock"/>'
            f"<content><e:IntervalBlock>{blocks}</e:IntervalBlock></content>",
        ]
        kinds.append(
            f'<link rel="self" href="/ReadingType/{number}"/><content><e:ReadingType>'
            f"<e:flowDirection>{direction}</e:flowDirection><e:uom>{unit}</e:uom>"
            f"<e:powerOfTenMultiplier>{power}</e:powerOfTenMultiplier></e:ReadingType></content>"
        )
    body = "".join(f"<entry>{entry}</entry>" for entry in entries + kinds)
    return f'<feed xmlns="http://www.w3.org/2005/Atom" xmlns:e="http://naesb.org/espi">{body}</feed>'
