"""What the writers of layouts share. Each takes a monthly table, and returns the bytes of a file."""

import csv
import io

import limits
import numpy as np
import openpyxl

GERMAN = "Januar Februar März April Mai Juni Juli August September Oktober November Dezember"
DUTCH = "januari februari maart april mei juni juli augustus september oktober november december"
PORTUGUESE = "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro"
LAYOUTS = {}


def layout(write):
    LAYOUTS[write.__name__] = write
    return write


def text(rows, delimiter=",", **options):
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter, **options).writerows(rows)
    return stream.getvalue().encode()


def zipped(files):
    ((_, content),) = limits.zipped(files)
    return content


def xlsx(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([None if cell != cell else cell for cell in row])
    book.save(stream)
    return stream.getvalue()


def num(value, missing="", decimal=".", group=""):
    return missing if np.isnan(value) else f"{value:,.1f}".translate({ord(","): group, ord("."): decimal})


def each(table):
    """Number, name, day and value of every figure, series by series."""
    return [(i, name, day, value) for i, name in enumerate(table) for day, value in table[name].items()]


def month(day, names):
    return names.split()[day.month - 1]


def once(day, table):
    return day.year if day.month == 1 or day == table.index[0] else ""


def flag(day, table, mark="p"):
    return mark if day >= table.index[-2] else ""


def years(table):
    return sorted(set(table.index.year))
