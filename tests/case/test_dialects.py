"""Write Sari as a planner somewhere might, and read the same case back."""

import csv
import io
import random
import re

import pandas as pd
import pytest
import xlsxwriter

from pelln_pipeline.case.schema.tables import TABLES
from pelln_pipeline.data import SARI
from pelln_pipeline.prepare import load_case

NAMES = {
    "cp1252": "Nzérékoré",
    "cp1251": "Херсон",
    "cp1256": "آبمال",
    "gb18030": "武汉长沙",
    "utf-8": "007",
    "utf-8-sig": "پنبه\u200cچوله",
    "utf-16": "Abmal, Upper",
    "utf-16-le": 'São "Tomé"',
}
# The delimiter, the decimal mark and the thousands separator.
LOCALES = [
    (",", ".", ""),
    (",", ".", ","),
    (";", ",", ""),
    (";", ",", "."),
    (";", ",", " "),
    ("\t", ".", " "),
]
DATES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y", "%Y/%m/%d"]


def tables(name):
    for file in sorted(SARI.glob("*.csv")):
        if file.stem not in ("scenarios", "changes"):
            rows = csv.reader(file.read_text().splitlines())
            yield file.stem, [[name if cell == "Abmal" else cell for cell in row] for row in rows]


def respelt(chance, table, rows, locale, dates, digits):
    _, point, thousands = locale
    kinds = {column.name: column.kind for column in TABLES[table].columns} | {"value": "number"}

    def cell(heading, text):
        if text and kinds[heading] == "date":
            return pd.Timestamp(text).strftime(dates)
        if heading == "share" and chance.random() < 0.5:
            return f"{float(text) * 100:g}%"
        if kinds[heading] != "text" and re.fullmatch(r"[\d.]+", text):
            whole, mark, rest = text.partition(".")
            return (f"{int(whole):,}".replace(",", thousands) + point * len(mark) + rest).translate(digits)
        return text or chance.choice(["", "-"])

    order = chance.sample(range(len(rows[0])), len(rows[0]))
    body = [[cell(rows[0][at], row[at]) for at in order] for row in rows[1:]]
    spell = chance.choice(
        [str, str.upper, lambda text: text.replace("_", " ").title().replace("Centre", "Center")]
    )
    head = [[spell(rows[0][at]) for at in order]]
    if chance.random() < 0.3:
        head.append([f"#{rows[0][at]}+code" for at in order])
    if chance.random() < 0.3:
        body.insert(chance.randrange(len(body)), [])
    grid = [*head, *body]
    if chance.random() < 0.3:
        grid = [["", *row, "Remarks" if row is head[0] else ""] for row in grid]
    return spell(table), [["Flood response 2019"], [], *grid] if chance.random() < 0.3 else grid


def write_csv(path, rows, delimiter, encoding, newline="\n"):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=newline).writerows(rows)
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(text.getvalue().encode(encoding))


@pytest.mark.parametrize("seed", range(24))
def test_a_case_in_any_dialect_reads_back_the_same(seed, tmp_path):
    chance = random.Random(seed)
    encoding, locale, dates = list(NAMES)[seed % len(NAMES)], chance.choice(LOCALES), chance.choice(DATES)
    persian = encoding.startswith("utf") and chance.random() < 0.4
    digits = str.maketrans("0123456789", "۰۱۲۳۴۵۶۷۸۹") if persian else {}
    as_workbook = seed % 5 == 0
    with xlsxwriter.Workbook(tmp_path / "odd.xlsx") as book:
        for table, rows in tables(NAMES[encoding]):
            write_csv(tmp_path / "plain" / f"{table}.csv", rows, ",", "utf-8")
            name, grid = respelt(chance, table, rows, LOCALES[1] if as_workbook else locale, dates, digits)
            write_csv(
                tmp_path / "odd" / f"{name}.csv", grid, locale[0], encoding, chance.choice(["\n", "\r\n"])
            )
            sheet = book.add_worksheet(name)
            for number, row in enumerate(grid):
                sheet.write_row(number, 0, row)
    plain, odd = load_case(tmp_path / "plain"), load_case(tmp_path / ("odd.xlsx" if as_workbook else "odd"))
    assert odd.settings == plain.settings
    assert NAMES[encoding] in odd.names("sites")
    for name in TABLES.keys() - {"settings"}:
        pd.testing.assert_frame_equal(*(case.tables[name].drop(columns="row") for case in (odd, plain)))
