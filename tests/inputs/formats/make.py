"""Writes the files in this folder, by programs other than the one that reads them.

Needs pandas, pyreadstat, XlsxWriter and openpyxl, and the commands zstd and readstat.
"""

import bz2
import datetime
import os
import subprocess
import zipfile

import pandas as pd
import pyreadstat
import xlsxwriter

table = pd.read_csv("../clean.csv").head(40)
table["site"] = (["north", "süd", "a,b", "east"] * 10)[:40]
table["day"] = pd.date_range("1959-12-20 06:30", periods=40, freq="37D")
table.loc[7, "y"] = None

for ending in ["", ".xz", ".bz2", ".zip"]:
    table.to_csv("table.csv" + ending, index=False)
subprocess.run(["zstd", "-qf", "table.csv"], check=True)
table.to_excel("table.xlsx", index=False, engine="openpyxl")
table.to_stata("table.dta", write_index=False, version=118, convert_dates={"day": "tc"})
pyreadstat.write_sav(table, "table.sav")
pyreadstat.write_sav(table, "table.zsav", compress=True)
pyreadstat.write_xport(table, "table.xpt")
# This converter keeps no display formats, so the dates go as text.
pyreadstat.write_dta(table.astype({"day": str}), "for_sas.dta")
subprocess.run(["readstat", "-f", "for_sas.dta", "table.sas7bdat"], check=True)
os.remove("for_sas.dta")

with zipfile.ZipFile("with_readme.zip", "w", zipfile.ZIP_DEFLATED) as archive:
    archive.writestr("README.txt", "About the table")
    archive.writestr("__MACOSX/._table.dta", "")
    archive.write("table.dta", "data/table.dta")

with open("gigabyte.csv.bz2", "wb") as bomb:
    rows = bz2.compress((b"1," + b"a" * 1021 + b"\n") * 2**15)
    bomb.write(bz2.compress(b"y,text\n") + 32 * rows)

# Labels, missing codes and dates in the programs' own ways.
codes = pd.DataFrame({"region": [1, 2, 1, 9], "age": [30, 999, 41, 52], "y": [1.5, 2, 3, 4]})
pyreadstat.write_sav(
    codes, "codes.sav", missing_ranges={"region": [9], "age": [{"lo": 900, "hi": 999}]},
    variable_value_labels={"region": {1: "North", 2: "South", 9: "Refused"}, "age": {30: "Least"}})
pyreadstat.write_dta(
    pd.DataFrame({"n": [1, "a"], "d": [22207, -1], "w": [3161, -1], "m": [729, -1],
                  "q": [243, -1], "h": [121, -1]}),
    "codes.dta", missing_user_values={"n": ["a"]},
    variable_format={"d": "%td", "w": "%tw", "m": "%tm", "q": "%tq", "h": "%th"})

with xlsxwriter.Workbook("report.xlsx", {"date_1904": True}) as book:
    hidden, sheet, other = (book.add_worksheet(name) for name in ["Old", "Sales", "Types"])
    hidden.write_row("A1", ["stale"])
    sheet.activate()
    hidden.hide()
    sheet.write("B1", "Sales by shop")
    sheet.write_row("B3", ["shop", "net\nsales", "share"])
    for row in range(6):
        sheet.write_row(3 + row, 1, [f"#{row}", 1.125 + row * row, 2 * row])
    sheet.write_row("B10", ["Total", 61.75, 30])
    sheet.write("B12", "Source: the ledger")

    other.write_row("A1", ["day", "time", "lasted", "share", "ok", "text", "formula", "error"])
    moment = datetime.datetime(2020, 10, 19, 10, 30)
    for column, (value, form) in enumerate([(moment, '[$-409]d "of" mmmm'), (0.4375, "h:mm AM/PM"),
                                            (1.5, "[h]:mm"), (0.25, '0.0% "days"')]):
        other.write(1, column, value, book.add_format({"num_format": form}))
    other.write("E2", True)
    other.write_rich_string("F2", "say ", book.add_format({"bold": True}), '"so"')
    other.write_formula("G2", "=1+2", value=3)
    other.write_formula("H2", "=1/0", value="#DIV/0!")
