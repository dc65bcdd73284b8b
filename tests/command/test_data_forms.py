"""Tables as scientists keep them. Each gives a value worked out by hand, and each message's advice is followed."""

import json
import math
import os
import re
import shlex
import signal
import subprocess
from pathlib import Path

import pytest
from support import BINARY, LIFE, SLAS, call, real_data, run, sets, write
from test_data_files import read

AREAS = "area,year,estimate,cv\nWest,2010,3300,0.2\nEast,2010,900,0.3\nWest,2015,2900,0.18\n"


def limit(kind, content, *options, status=0):
    return call("limit", "--rule", "pbr", f"--{kind}", write("data.txt", content), *options, status=status)


def pbr(content, *options):
    return json.loads(limit("surveys", content, *options, "--format", "json").stdout)["limits"][0]["unrounded"]


def pbr_by_hand(estimate, cv):
    return pytest.approx(0.01 * estimate / math.exp(0.842 * math.sqrt(math.log(1 + cv**2))))


def advice(done):
    """The first option that a message offers."""
    return ["--set", shlex.split(re.search(r"--set ('.*?')", done.stderr)[1])[0]]


@pytest.mark.parametrize(
    ("content", "estimate", "cv"),
    [
        ("Survey,Year,Estimate,CV\nWinter,2010,3300,0.22\nSummer aerial,2015,1500,0.18\n", 1500, 0.18),
        ("Survey,Year,Estimate,CV\nAll areas,2015,1500,0.18\n", 1500, 0.18),
        ("Area,Year,Estimate,CV,Used\nW,2010,3300,0.2,Y\nW,2015,2900,0.1,Y\nW,2018,2000,0.3,N\n", 2000, 0.3),
        ("year,estimate,cv,season\n2010,3300,0.2,\n2015,2900,0.18,\n", 2900, 0.18),
        ("Year,n,N,CV\n2011,45,3300,0.2\n", 3300, 0.2),
        ("Year Est CV\n1996 0.0 -1\n1998 650 0.07\n1999 0.0 -1\n", 650, 0.07),
        ("Year,Est,SE,Calves,SE\n2000,16000,1600,400,60\n", 16000, 0.1),
        ("Year,Estimate,Lower 95%,Upper 95%\n2015,2900,2000,4205\n", 2900, 0.191289),
        ("Year,Estimate,95% CI\n2015,2900,2000-4205\n", 2900, 0.191289),
        ("Year,Estimate,Lower 90%,Upper 90%\n2015,2900,2000,4205\n", 2900, 0.228786),
        ("Year,Estimate,CV\n2011,2000,0.2\n2011,3125,0.2\n", 2500, math.sqrt(math.sqrt(1.04) - 1)),
    ],
)
def test_surveys(content, estimate, cv):
    assert pbr(content) == pbr_by_hand(estimate, cv)


@pytest.mark.parametrize(
    ("content", "more", "expected"),
    [
        ("Hunt,Year,Catch\nSummer,2020,10\nAll,2021,20\n", "", {"year": [2020, 2021], "unknown": [10, 20]}),
        ("Hunt Year Catch\nA 2020 10\nB 2021 20\nTotal 30\n", "", {"year": [2020, 2021], "unknown": [10, 20]}),
        ("year,sex,catch\n2019,M,12\n2019,F,10\n2020,U,8\n", "", {"female": [10, 0], "unknown": [0, 8]}),
        ("year,sex,catch\n2019,M,12\n2019,F,10\n2019,Total,25\n", "", {"male": [12], "unknown": [3]}),
        ("year,area,catch\n2019,W,12\n2019,E,10\n2019,All areas,22\n", "", {"unknown": [22]}),
        ("year,area,catch\n2019,W,12\n2019,E,NA\n", ', where = { Area = "w" }', {"unknown": [12]}),
        ("year,area,catch\n2019,1,12\n2019,2,5\n2019,3,1\n", ", where = { area = [1, 3] }", {"unknown": [13]}),
        ("year,catch\n1990,NA\n1991,2\n1992,3\n1993,4\n", ", years = [1991, 1992]", {"unknown": [2, 3]}),
        ("Year Male Female\n1938 -1 -1\n1939 -1 -1\n1940 3 4\n", "", {"year": [1940], "female": [4]}),
        ("Season,Catch\n1998/99,120\n1999-00,80\n", "", {"year": [1998, 1999]}),
        ("Season,Catch\n1998/99,120\n1999-00,80\n", ', season = "end"', {"year": [1999, 2000]}),
    ],
)
def test_catches(content, more, expected):
    found = read("catches", content, more)
    assert {key: found[key] for key in expected} == expected


@pytest.mark.parametrize(
    ("kind", "content", "words"),
    [
        ("surveys", "Year  1+Est  CV  CalfEst  SE\n2000  16000  0.09  400  60\n2001  17000  -1  900  300\n", "no CV"),
        ("surveys", "Year,Estimate,CV\n2011,3300,0.2\n2011,3300,0.2\n", "the same, or too unlike"),
        ("surveys", "Year,Estimate,Lower,Upper\n2011,3300,3400,5000\n", "between them"),
        ("catches", "year,area,catch\n2019,W,12\n2019,E,10\n2019,All,23\n", "not the sum"),
        ("catches", "year,sex,catch\n2019,M,5\n,F,5\n", "no year"),
        ("catches", "Year Male Female\n1938 1 1\n1939 -1 -1\n1940 3 4\n", "write 0"),
        ("catches", "Year,Catch\nTotal,5\n", "no row has a year"),
    ],
)
def test_refusals(kind, content, words):
    assert words in limit(kind, content, status=2).stderr


@pytest.mark.parametrize(
    ("content", "estimate", "cv"),
    [
        (AREAS, 2900, 0.18),
        ("Year,n,Corrected abundance,CV\n2011,45,3300 (2200-4900),0.2\n2019,38,2900 (2100-4000),0.15\n", 2900, 0.15),
        ("Year Male Female\n2000 5 6\n\nYear Est CV\n2001 3000 0.2\n\nYear Est CV\n2001 150 0.1\n", 3000, 0.2),
        ("Year,Catch\n2000,5\n\nYear,Pop size estimate,SE\n2001,900,90\n", 900, 0.1),
        ("Saison,Estimate,CV\n2001,900,0.1\n", 900, 0.1),
        ("year,estimate\n2001,900\n", 900, 0.25),
        ("year,method,estimate,cv\n2001,ice,9000,0.1\n2001,photo,90,0.1\n", 9000, 0.1),
    ],
)
def test_the_advice_of_an_error_works(content, estimate, cv):
    assert pbr(content, *advice(limit("surveys", content, status=2))) == pbr_by_hand(estimate, cv)


@pytest.mark.parametrize(
    ("content", "last"),
    [
        ("Jahr\tTotal\n1950\t800\n1951\t2.350\n", "total 2350"),
        ("year,species,catch\n2019,fin,12\n2019,sei,10\n", "total 12"),
        ("Year Male Female\n1990 1 2 10 20\n1991 3 4 30 40\n", "female 44, male 33"),
    ],
)
def test_the_advice_on_catches_works(content, last):
    shown = limit("catches", content, *advice(limit("catches", content, status=2))).stdout
    assert re.search(f"last: .*{last}\n", shown), shown


@pytest.mark.parametrize(
    ("kind", "content", "words"),
    [
        ("surveys", "year,n,cv\n2010,3300,0.1\n", 'is "n" the estimate?'),
        ("surveys", "year,estimate,lower,upper\n2010,3300,3000,4000\n", "lognormal 95% limits"),
        ("surveys", "year,estimate,calves,cv\n2010,3300,40,0.1\n", 'or that of "calves"'),
        ("catches", "Season,Catch\n1930/31,120\n", "1930/31 counts as 1930"),
        ("catches", "year,catch\n1950,1.234\n1951,800\n", "is read as 1.234"),
    ],
)
def test_a_guess_is_stated_until_the_job_settles_it(kind, content, words):
    guessed = limit(kind, content)
    assert words in guessed.stderr
    assert words not in limit(kind, content, *advice(guessed)).stderr


def test_mistyped_years():
    assert "is 2019 meant?" in limit("catches", "year,catch\n2017,1\n2018,1\n2109,1\n2020,1\n").stderr
    assert "two digits" in limit("surveys", "year,estimate,cv\n95,900,0.1\n99,900,0.1\n").stderr
    assert "without its century" in limit("catches", "year,catch\n1997,1\n98,1\n", status=2).stderr


def test_one_cv_replaces_those_of_the_file():
    for content in ["year,estimate,cv\n2015,2900,0.1\n", "year,n\n2015,2900\n"]:
        assert pbr(content, "--set", "history.surveys.cv=0.8") == pbr_by_hand(2900, 0.8)
    assert "estimate has no effect" in limit("surveys", content, *sets("history.surveys={cv=1,estimate=5}")).stderr


def test_a_grid_chooses_rows_of_the_base_cases_file_and_check_shows_each_reading():
    write("s.csv", AREAS + "Total,,7100,\n")
    history = '[history]\nabundance = 2000\ndepletion = 0.5\nyear = 2020\nsurveys = "s.csv"\n'
    grid = '[grid]\nhistory.surveys.where.area = ["East", "West"]\n'
    job = write("job.toml", f'{LIFE}model = "Lumped"\n{history}{grid}[[sla]]\nrule = "PBR"\n')
    east, west = json.loads(call("check", job, "--format", "json").stdout)["data_files"]
    assert (east["rows"], east["last_row"]) == (1, "line 3, year 2010, estimate 900, cv 0.3")
    assert west["left_out"] == [{"reason": "totals", "lines": [5]}, {"reason": "not chosen by where", "lines": [3]}]
    shown = call("check", job, "--set", "sla.pbr.recovery_factor=1").stdout
    assert 'columns: year = 2 "year", estimate = 3 "estimate", cv = 4 "cv"' in shown


def test_a_survey_before_the_first_catch_is_as_if_the_catches_began_with_zeros():
    surveys = "surveys = { year = [1999, 2004], estimate = [5000, 4200], cv = 0.1 }"
    job = f'kind = "assessment"\nreplicates = 2\n{LIFE}[history]\n{surveys}\n'
    short = run(job + "catches = { year = [2001, 2002, 2003], total = [200, 300, 400] }")
    assert short.equals(run(job + "catches = { year = [1999, 2001, 2002, 2003], total = [0, 200, 300, 400] }"))


def test_a_file_is_read_once_and_a_signal_ends_the_wait_for_it():
    """A pipe gives its text to one reader only, and a second would wait for ever."""
    os.mkfifo("c.csv")
    history = '[history]\nabundance = 2000\ncatches = "c.csv"\n[grid]\nsurvey.cv = [0.1, 0.2, 0.3]\n'
    job = write("job.toml", f'{LIFE}model = "lumped"\n{history}{SLAS}')
    with subprocess.Popen([BINARY, "check", job], stdout=subprocess.DEVNULL) as checking:
        write("c.csv", "year,catch\n2000,5\n")
        assert checking.wait(20) == 0
    with subprocess.Popen([BINARY, "run", job]) as running, open("c.csv", "w"):
        running.send_signal(signal.SIGINT)
        assert running.wait(20) == 75


def test_the_iwcs_gray_whale_file_by_its_messages_alone():
    folder = real_data("gray-whale")
    content = (folder / "CATCHG.DAT").read_text()

    def resolved(kind, option):
        return read(kind, content, f", {option.removeprefix(f'history.{kind}.')}")

    catches = resolved("catches", advice(limit("catches", content, status=2))[1])
    assert catches == read("catches", (folder / "catches.csv").read_text())
    offered = re.findall(r"(table = \d) \(line", limit("surveys", content, status=2).stderr)
    north, coast = (json.loads(limit("surveys", content, *sets(f"history.surveys.{own}"), "--format", "json").stdout)
                    for own in offered)  # fmt: skip
    assert north["data_files"][0]["rows"] == len(Path(folder / "abundance.csv").read_text().split()) - 1
    assert resolved("surveys", offered[0]) == read("surveys", (folder / "abundance.csv").read_text())
    assert coast["data_files"][0]["last_row"].endswith("year 2010, estimate 148.3, cv 0.118")
