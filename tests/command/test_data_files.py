"""Each way of saving a table gives the clean file's numbers, or a message with the line and the cause."""

import json
import math
import re
import tomllib
from pathlib import Path

import openpyxl
import pytest
from support import LIFE, SLAS, call, write

CATCHES = {"year": [1990, 1991, 1992], "female": [1300, 0, 7], "male": [1200, 5, 6]}
SURVEYS = {"year": [1990, 1992], "estimate": [13426, 9800], "cv": [0.094, 0.25]}
CLEAN = "year,male,female\n1990,1200,1300\n1991,5,0\n1992,6,7\n"


def read(kind, content, more="", status=0):
    Path("data").write_bytes(content.encode() if isinstance(content, str) else content)
    past = "" if kind == "catches" else "depletion = 1\ncatch_years = 0\nyear = 2000\n"
    history = f'[history]\nabundance = 50000\n{past}{kind} = {{ file = "data"{more} }}\n'
    job = write("job.toml", f'replicates = 1\n{LIFE}model = "lumped"\n{history}{SLAS}')
    done = call("run", job, "--force", status=status)
    return done.stderr if status else tomllib.loads(call("job", "job.h5").stdout)["history"][kind]


def workbook(*sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets:
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save("book.xlsx")
    return Path("book.xlsx").read_bytes()


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.replace(",", "\t"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        ("Grönlandwal – Fänge\n" + CLEAN).encode("cp1252"),
        "Year  Males Females\n1990   1200    1300\n1991      5       0\n1992      6       7\n",
        "Year   M      F\n1990   1 200  1 300\n1991   5      0\n1992   6      7\n",
        'YEAR,Catch (male),Catch (female)\n1990,"1,200","1,300"\n1991,5,0\n1992,6,7\n',
        "Yr;M;F\n1990;1.200,0;1.300,0\n1991;5;0\n1992;6;7\n",
        "Catches by year, 1990 to 1992\n\nyear,male,female\n\n1992,6,7\n1990,1200,1300\n,,\n1991,5,0\n",
        CLEAN + "Total,1211,1307\n",
        CLEAN + ",1211,1307\nSource: made up\n",
        '"","year","male","female"\n"1",1990,1200,1300\n"2",1991,5,0\n"3",1992,6,7\n',
        '"year" "male" "female"\n"1" 1990 1200 1300\n"2" 1991 5 0\n"3" 1992 6 7\n',
        'year,male,female,total,notes\n1990,1200,1300,2500,"two\nlines"\n1991,5,,5,\n1992,6,7,13,"a, b"\n',
    ],
)
def test_forms_of_catches(content):
    assert read("catches", content) == CATCHES


@pytest.mark.parametrize(
    "content",
    [
        "year,estimate,cv\n1990,13426,0.094\n1992,9800,0.25\n",
        "Year;Abundance;CV\n1990;13.426;0,094\n1991;;\n1992;9.800;0,25\n",
        "year,N,SE\n1990,13426,1262.044\n1991,NA,NA\n1992,9800,2450\n",
        "year\test\tCV (%)\n1990\t13426\t9.4\n1991\t-1\t-1\n1992\t9800\t25\n",
        'year,estimate,cv\n1990,"13,426",9.4%\n1992,"9,800",25%\n1993,,\n',
        CLEAN.replace(",", " ") + "Tot\n\n2   Years of data\n\nYear   1+ Est    CV    Calves    SE\n"
        "1990  13426.0  0.094  -1  -1.00\n1991  -1  -1  20  3\n1992  9800  0.25  -1  -1.00\n",
    ],
)
def test_forms_of_surveys(content):
    found = read("surveys", content)
    assert found == SURVEYS | {"cv": pytest.approx(SURVEYS["cv"], rel=1e-14)}


def test_workbooks():
    rows = [["Made-up catches"], [], [None, "Year", "Male", "Female"], [None, 1990, 1200, 1300],
            [None, 1991, "5", 0], [None, 1992, 6, 7], [None, "Total", 1211, 1307]]  # fmt: skip
    assert read("catches", workbook(("Notes", [["nothing here"]]), ("Catches", rows))) == CATCHES
    both = workbook(("West", rows[:4]), ("East", rows))
    assert "sheet" in read("catches", both, status=2)
    assert read("catches", both, ', sheet = "East"') == CATCHES


def test_totals_in_place_of_sexes():
    assert read("catches", "year,catch\n1990,12\n1992,7\n")["unknown"] == [12, 0, 7]


def test_columns_named_in_the_job():
    wide = "Year Male Female\n1990 1000 1300 200\n1991 2 0 3\n1992 6 7 0\n"
    assert "line 2" in read("catches", wide, status=2)
    assert read("catches", wide, ", columns = { year = 1, male = [2, 4], female = 3 }") == CATCHES
    renamed = CLEAN.replace("year,male,female", "Saison,Bulls,Cows")
    assert read("catches", renamed, ', columns = { year = "Saison", male = "bulls", female = "Cows" }') == CATCHES
    assert read("catches", CLEAN.split("\n", 1)[1], ", columns = { year = 1, male = 2, female = 3 }") == CATCHES


@pytest.mark.parametrize(
    ("kind", "content", "words"),
    [
        ("catches", CLEAN.replace("1991", "1990"), ["line 3", "two rows"]),
        ("catches", CLEAN.replace("1991,5", "1991,NA"), ["line 3", "write 0"]),
        ("catches", CLEAN.replace("1991,5", "1991,five"), ["line 3", "not a number"]),
        ("catches", CLEAN.replace("1991", "1991/95"), ["line 3", "not a year"]),
        ("catches", CLEAN.replace("1992,6,7", "199Z,6,7"), ["line 4", "not a year"]),
        ("catches", CLEAN.replace("1200", "1,200"), ["line 2", "4 values"]),
        ("catches", "year;male;female\n1990;1.200;3\n", ["line 2", "decimal mark or a thousands"]),
        ("catches", "year male female\n1990 1 2\n1991 3\n", ["line 3", "write NA"]),
        ("catches", "year,male,female,total\n1990,5,5,7\n", ["line 2", "less than the sum"]),
        ("catches", CLEAN + "\n" + CLEAN, ["line 6", "table = 1"]),
        ("catches", "1990,1,2\n", ["line 1", "headings"]),
        ("catches", "year,male\n1990,1\n", ["line 1", "male and female"]),
        ("catches", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0\0", ["save the table as"]),
        ("surveys", "year,estimate,cv\n1990,900,25\n", ["line 2", "0.25"]),
        ("surveys", "year,estimate,cv\n1990,900,\n", ["line 2", "no CV"]),
        ("surveys", "year,estimate (thousands),cv\n1990,9,0.2\n", ["line 1", "name the columns"]),
    ],
)
def test_what_is_ambiguous_is_refused(kind, content, words):
    message = read(kind, content, status=2)
    assert all(word in message for word in ["data", *words]), message


def test_limit_is_pbr_by_hand():
    files = ["--catches", write("c.csv", CLEAN), "--surveys", write("s.csv", "year,n,cv\n1990,500,0.1\n1991,9800,0.25")]
    answer = json.loads(call("limit", "--rule", "pbr", "--set", "recovery_factor=1", *files, "--format", "json").stdout)
    by_hand = 0.02 * 9800 / math.exp(0.842 * math.sqrt(math.log(1.0625)))
    assert answer["year"] == 1993
    assert answer["limits"][0] == {
        "sla": "pbr",
        "strike_limit": 159,
        "unrounded": pytest.approx(by_hand),
        "nominal": pytest.approx(by_hand),
        "block_total": 795,
        "yearly": [159] * 5,
    }
    assert "pbr: 40 a year" in call("limit", write("job.toml", SLAS), *files, "--need", 40).stdout


def test_limit_reads_the_block_as_run_does():
    surveys = ["--surveys", write("s.csv", "year,n,cv\n1990,500,0.1")]
    job = f"{SLAS}[management]\nblock_years = "
    assert "1991 to 1997" in call("limit", write("job.toml", job + "7.0"), *surveys).stdout
    assert "block_years is 0" in call("limit", write("job.toml", job + "0"), *surveys, status=2).stderr


def test_a_formula_with_no_saved_value_is_not_a_blank():
    rows = [["year", "estimate", "cv"], [1990, 900, 0.2], [1991, "=450*2", 0.2]]
    assert "a formula with no saved value" in read("surveys", workbook(("Surveys", rows)), status=2)


def test_doubtful_surveys_get_warnings():
    write("s.csv", "year,estimate,cv\n1990,3300,0.002\n1991,2.450,0.2\n1992,,0.2\n")
    warnings = call("limit", "--rule", "pbr", "--surveys", "s.csv").stderr
    assert all(words in warnings for words in ["only 0.002", "hundredfold", "no estimate", "no catches"])


def test_check_sums_up_the_data_and_doubts_an_abundance_far_from_them():
    write("c.csv", CLEAN)
    write("s.csv", "year,estimate,cv\n1990,13426,0.094\n1992,9800,0.25\n")
    history = '[history]\nabundance = 11000\ncatches = "c.csv"\nsurveys = "s.csv"\n'
    job = write("job.toml", f'{LIFE}model = "lumped"\n{history}{SLAS}')
    checked = call("check", job)
    assert "catches from 1990 to 1992, 2518 in all" in checked.stdout
    assert "surveys from 1990 to 1992, 2 in all; the last is 9800" in checked.stdout
    assert checked.stderr == ""
    assert "the survey of 1992 found 9800" in call("check", job, "--set", "history.abundance=1100").stderr


def test_a_sex_that_the_named_columns_leave_out_is_warned_of():
    write("c.csv", "Year,Males landed,Females landed\n2000,5,6\n")
    job = write("job.toml", 'history.catches = { file = "c.csv", columns.total = "Males landed" }\n' + SLAS)
    assert re.search("warning.*not read.*Females landed", call("limit", job, "--sla", "ten").stderr)
