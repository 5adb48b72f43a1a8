"""The business case as an Excel workbook. Its cash flow has formulas, so a reader can try other terms."""

import io
from collections.abc import Iterable, Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from evdash.analysis import wording
from evdash.analysis.economics.accounts import Accounts
from evdash.analysis.economics.case import BusinessCase
from evdash.scenario.places.names import station_names

MEDIA_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_WHOLE = "#,##0"
_CENTS = "#,##0.00"


class _Formula(str):
    """Every other text stays text, whatever it starts with."""


def workbook(case: BusinessCase) -> bytes:
    """The sheets Summary, Stations, Cash flow and Load curve."""
    book = Workbook()
    book.remove(book.worksheets[0])
    _summary(book.create_sheet("Summary"), case)
    _stations(book.create_sheet("Stations"), case)
    _cash_flow(book.create_sheet("Cash flow"), case)
    _load_curve(book.create_sheet("Load curve"), case)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _figures(case: BusinessCase) -> dict[str, tuple[str, str]]:
    """The title and the number format of each figure."""
    scenario = case._result.scenario
    money = wording.unit(scenario, "money")
    energy = wording.unit(scenario, "energy")
    return {
        "investment": (wording.titled("Investment", money), _WHOLE),
        "energy": (wording.titled("Energy a year", energy), _WHOLE),
        "revenue": (wording.titled("Revenue a year", money), _WHOLE),
        "electricity_cost": (wording.titled("Electricity a year", money), _WHOLE),
        "demand_cost": (wording.titled("Demand charge a year", money), _WHOLE),
        "upkeep": (wording.titled("Upkeep a year", money), _WHOLE),
        "cash_flow": (wording.titled("Cash flow a year", money), _WHOLE),
        "npv": (wording.titled("Net present value", money), _WHOLE),
        "payback_years": ("Payback (years)", "0.0"),
        "break_even_price": (
            wording.titled("Break-even price", money and energy and f"{money}/{energy}"),
            _CENTS,
        ),
        "peak_power": (wording.titled("Grid connection", wording.unit(scenario, "power")), _WHOLE),
    }


def _value(accounts: Accounts, name: str) -> float | str | None:
    value: float | None = getattr(accounts, name)
    return "never" if value is None and name == "payback_years" else value


def _summary(sheet: Worksheet, case: BusinessCase) -> None:
    columns = {"Our stations": case.total} | ({"Added by the change": case.added} if case.added else {})
    _append(sheet, [case._result.scenario.name], bold=True)
    for line in case.summary(), *case._warnings(), *case._assumptions():
        _append(sheet, [line])
        sheet.merge_cells(start_row=sheet.max_row, end_row=sheet.max_row, start_column=1, end_column=3)
        sheet.cell(sheet.max_row, 1).alignment = Alignment(wrap_text=True, vertical="top")
        sheet.row_dimensions[sheet.max_row].height = 16 * (1 + len(line) // 75)
    _append(sheet, ["", *columns], bold=True)
    for name, (title, form) in _figures(case).items():
        _append(sheet, [title, *(_value(each, name) for each in columns.values())], [form] * 3)
    _widths(sheet, [36, 22, 22])


def _stations(sheet: Worksheet, case: BusinessCase) -> None:
    figures = _figures(case)
    forms = ["General", *(form for _, form in figures.values())]
    names = station_names(case._result.scenario)
    _header(sheet, ["Station", *(title for title, _ in figures.values())])
    for station, accounts in case.stations.items():
        _append(sheet, [names[station], *(_value(accounts, name) for name in figures)], forms)
    _append(sheet, ["Total", *(_value(case.total, name) for name in figures)], forms, bold=True)


def _cash_flow(sheet: Worksheet, case: BusinessCase) -> None:
    accounts = case.added or case.total
    money = wording.unit(case._result.scenario, "money")
    titles = ["Investment", "Revenue", "Electricity", "Demand charge", "Upkeep", "Cash flow", "Discounted"]
    _header(sheet, ["Year", *(wording.titled(title, money) for title in [*titles, "Value so far"])])
    yearly = [0, accounts.revenue, -accounts.electricity_cost, -accounts.demand_cost, -accounts.upkeep]
    rate = f"$B${case._terms.years + 3}"
    for year in range(case._terms.years + 1):
        row = year + 2
        formulas = f"=SUM(B{row}:F{row})", f"=G{row}/(1+{rate})^A{row}", f"=SUM(H$2:H{row})"
        amounts = yearly if year else [-accounts.investment, 0, 0, 0, 0]
        _append(sheet, [year, *amounts, *map(_Formula, formulas)], [_WHOLE] * 9)
    _append(sheet, ["Discount rate", case._terms.discount_rate], ["General", "0.0%"], bold=True)
    _append(sheet, ["Of what the change adds." if case.added else "Of all our stations."])


def _load_curve(sheet: Worksheet, case: BusinessCase) -> None:
    scenario = case._result.scenario
    names = station_names(scenario)
    unit = wording.unit(scenario, "power")
    rows = [row for row, station in enumerate(scenario.stations) if station.id in case.stations]
    titles = ["All ours", *(names[scenario.stations[row].id] for row in rows)]
    _header(sheet, ["From", *(wording.titled(title, unit) for title in titles)])
    for time, powers in zip(case._load.bounds.tolist(), case._load.power[rows].T.tolist(), strict=False):
        _append(sheet, [wording.clock(scenario, time), sum(powers), *powers], [_WHOLE] * (len(rows) + 2))


def _header(sheet: Worksheet, titles: Sequence[str]) -> None:
    _append(sheet, titles, bold=True)
    for cell in sheet[1]:
        cell.alignment = Alignment(wrap_text=True, horizontal="left" if cell.column == 1 else "right")
    sheet.freeze_panes = "B2"
    _widths(sheet, [26, *[16] * (len(titles) - 1)])


def _append(
    sheet: Worksheet, values: Sequence[Any], forms: Sequence[str] = (), *, bold: bool = False
) -> None:
    row = sheet.max_row + (sheet["A1"].value is not None)
    for column, value in enumerate(values):
        is_text = type(value) is str
        cell = sheet.cell(row, column + 1, ILLEGAL_CHARACTERS_RE.sub("", value) if is_text else value)
        if is_text:
            cell.data_type = "s"
        elif column < len(forms):
            cell.number_format = forms[column]
        if bold:
            cell.font = Font(bold=True)


def _widths(sheet: Worksheet, widths: Iterable[float]) -> None:
    for column, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(column)].width = width
