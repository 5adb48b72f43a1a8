"""Tables to fill in. As they stand they make a small town that can be imported and solved."""

import io
import zipfile

import pandas as pd

from evdash.textio.spreadsheet import csv_bytes

_TABLES: dict[str, list[tuple[object, ...]]] = {
    "nodes": [
        ("id", "name", "longitude", "latitude", "elevation (m)"),
        ("west", "West gate", 9.90, 50.00, 120),
        ("centre", "Town centre", 10.00, 50.01, 135),
        ("bypass", "Bypass junction", 10.02, 49.96, 110),
        ("east", "East park", 10.12, 50.00, 180),
        ("hills", "Hill village", 10.25, 50.06, 420),
    ],
    "edges": [
        ("id", "name", "from", "to", "two_way", "length (km)", "speed (km/h)", "capacity (veh/h)", "toll"),
        ("1", "High Street", "west", "centre", "yes", 7.5, 50, 1200, 0),
        ("2", "Park Road", "centre", "east", "yes", 9.0, 50, 1000, 0),
        ("3", "Bypass", "west", "bypass", "yes", 10.5, 80, 1800, 0.5),
        ("4", "Bypass", "bypass", "east", "yes", 9.5, 80, 1800, 0),
        ("5", "Mill Lane", "centre", "bypass", "no", 6.0, 40, 600, 0),
        ("6", "Hill Road", "east", "hills", "yes", 12.5, 70, 900, 0),
    ],
    "demand": [
        ("origin", "destination", "trips"),
        ("west", "east", 1900),
        ("west", "hills", 600),
        ("hills", "centre", 500),
        ("east", "west", 800),
    ],
    "stations": [
        ("id", "name", "node", "plugs", "power (kW)", "price per kWh"),
        ("market", "Market square", "centre", 6, 22, 0.39),
        ("services", "Bypass services", "bypass", 4, 150, 0.59),
    ],
}


def template_workbook() -> bytes:
    """One Excel sheet for each table."""
    import openpyxl
    from openpyxl.styles import Font

    book = openpyxl.Workbook()
    book.remove(book.worksheets[0])
    for name, rows in _TABLES.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cell in sheet[1]:
            cell.font = Font(bold=True)
            sheet.column_dimensions[cell.column_letter].width = 17
        sheet.freeze_panes = "A2"
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def template_files() -> dict[str, bytes]:
    """One CSV file for each table, by name."""
    return {
        f"{name}.csv": csv_bytes(pd.DataFrame(rows[1:], columns=rows[0])) for name, rows in _TABLES.items()
    }


def template_zip() -> bytes:
    """The CSV templates as one file."""
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, data in template_files().items():
            archive.writestr(name, data)
    return file.getvalue()
