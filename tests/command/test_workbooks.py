"""Workbooks that other libraries have written, and some that state absurd sizes."""

import io
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest
import xlwt
from odf import office, opendocument, table, text
from support import call
from test_data_files import SURVEYS, read

# Enough text that an xls file's shared strings run over several records.
NOTES = [[f"Made-up note {number}: " + "æø–"[number % 3] * 90] for number in range(200)]
ROWS = [["Year", "Estimate", "CV (%)"], [1990, 13426, 0.094], [1992, "9800", 0.25]]


def is_share(value):
    return isinstance(value, float)


def saved(save):
    file = io.BytesIO()
    save(file)
    return file.getvalue()


def xlsx(sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cell in (cell for row in sheet for cell in row if is_share(cell.value)):
            cell.number_format = "0.0%"
    return saved(book.save)


def xls(sheets):
    book, percent = xlwt.Workbook(), xlwt.easyxf(num_format_str="0.0%")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for row, values in enumerate(rows):
            for column, value in enumerate(values):
                sheet.write(row, column, value, *[percent] * is_share(value))
    return saved(book.save)


def ods(sheets):
    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        book.spreadsheet.addElement(sheet := table.Table(name=name))
        for values in rows:
            sheet.addElement(row := table.TableRow())
            for value in values:
                kind = "percentage" if is_share(value) else "float"
                row.addElement(
                    cell := table.TableCell(**{} if isinstance(value, str) else {"valuetype": kind, "value": value})
                )
                cell.addElement(comment := office.Annotation())
                comment.addElement(text.P(text="a comment"))
                cell.addElement(text.P(text=value))
        sheet.addElement(rest := table.TableRow(numberrowsrepeated=1_000_000))
        rest.addElement(table.TableCell(numbercolumnsrepeated=1024))
    return saved(book.write)


def edited(book, part, pattern, replacement):
    def save(file):
        with zipfile.ZipFile(io.BytesIO(book)) as old, zipfile.ZipFile(file, "w") as new:
            assert re.search(pattern, old.read(part).decode())
            for name in old.namelist():
                content = old.read(name)
                new.writestr(name, re.sub(pattern, replacement, content.decode()) if name == part else content)

    return saved(save)


def limit_in_little_memory(book, status):
    Path("book").write_bytes(book)
    return call("limit", "--rule", "pbr", "--surveys", "book", before=["prlimit", "--as=2000000000"], status=status)


@pytest.mark.parametrize("kind", [xlsx, xls, ods])
def test_each_format_gives_its_numbers_and_percentages(kind):
    assert read("surveys", kind({"Notes": NOTES, "Surveys": ROWS})) == SURVEYS


@pytest.mark.parametrize("kind", [xlsx, xls, ods])
def test_an_error_is_about_the_nearest_sheet(kind):
    book = kind({"Hunt": [["Year", "Removals"], [2000, 5]], "Surveys": [["Year", "Pop size", "SE"], [2001, 900, 150]]})
    assert "sheet Surveys, line 1: these headings do not give" in read("surveys", book, status=2)


def test_notes_in_far_columns_are_no_obstacle():
    book = xlsx({"Notes": [[None] * 5000 + ["far"]], "Surveys": [*ROWS[:2], [*ROWS[2], None, "a note"]]})
    assert read("surveys", book) == SURVEYS


def test_only_the_named_sheet_is_read():
    book = edited(xlsx({"Broken": ROWS, "Surveys": ROWS}), "xl/worksheets/sheet2.xml", "</row>", "</damaged>")
    assert "cannot be read as a workbook" in read("surveys", book, status=2)
    assert read("surveys", book, ', sheet = "Surveys"') == SURVEYS


def test_stated_sizes_cost_no_memory():
    shared = '<f t="shared" si="4000000000" ref="A1:XFD1048576">1+1</f><v>13426</v>'
    limit_in_little_memory(edited(xlsx({"S": ROWS}), "xl/worksheets/sheet2.xml", "<v>13426</v>", shared), status=0)
    repeated = '<table:table-row table:number-rows-repeated="4000000000">'
    bomb = edited(ods({"S": ROWS}), "content.xml", "<table:table-row>", repeated)
    assert "too large" in limit_in_little_memory(bomb, status=2).stderr
