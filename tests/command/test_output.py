"""Tables, other programs' view of an archive, and the report in a real browser."""

import json
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from playwright.sync_api import sync_playwright
from support import JOBS, ROOT, SMALL, call, load, run, table

AWKWARD = ["<script>alert(1)</script>", "=HYPERLINK(\"x\"), 'a' | *b*", "Ægir & 鯨 </text></svg>"]


@pytest.fixture
def awkward():
    trials = "".join(f"[[trial]]\nname = {json.dumps(name)}\ndescription = {json.dumps(name)}\n" for name in AWKWARD)
    slas = SMALL.replace('name = "ten"', "name = \"<img src='http://localhost:9/x'>\"")
    run(f'title = "</title><script>alert(2)</script>"\n{slas}{trials}')
    return "out.h5"


def test_numpy_gets_the_tables_percentiles_by_named_axes(bundled):
    results, rows = load(bundled("type3")), table(bundled("type3"))
    assert list(rows[0]) == ["trial", "sla", "statistic", "percentile", "value", "lower", "upper"]
    assert len(rows) == 14 * 4 * 7 * 3
    assert results.catch.dims == ("trial", "sla", "replicate", "year")
    assert all({"description", "units"} <= set(values.attrs) for values in results.variables.values())
    for row in rows:
        values = results[row["statistic"]].sel(trial=row["trial"], sla=row["sla"]).values
        assert float(row["value"]) == pytest.approx(np.percentile(values, float(row["percentile"])), rel=1e-12)
        assert float(row["lower"]) <= float(row["value"]) <= float(row["upper"])
    as_json = json.loads(call("table", bundled("type3"), "--format", "json").stdout)
    assert [row["upper"] for row in as_json] == [float(row["upper"]) for row in rows]


def test_the_table_filters_and_fits_a_terminal(bundled):
    rows = table(bundled("type3"), "--trial", "1a,2a", "--sla", "ml", "--statistic", "aav", "--percentiles", "25")
    assert [list(row.values())[:4] for row in rows] == [["1a", "ml", "aav", "25"], ["2a", "ml", "aav", "25"]]
    by_code = table(bundled("type3"), "--statistic", "D1,aav")
    assert {row["statistic"] for row in by_code} == {"final_depletion_1plus", "final_depletion_mature", "aav"}
    assert max(map(len, call("table", bundled("type3"), "--all").stdout.splitlines())) <= 80


@pytest.mark.parametrize("name", sorted(path.stem for path in JOBS.glob("*.toml")))
def test_every_bundled_job_has_tables_and_a_report(bundled, name):
    assert len(table(bundled(name))) > 10
    call("report", bundled(name), "-o", "report.html", "--figures", "figures")
    assert Path("report.html").stat().st_size < 5e6
    figures = [ElementTree.parse(path) for path in Path("figures").iterdir()]
    assert len(figures) == Path("report.html").read_text().count("<figure>") > 0


def test_names_stay_text_in_csv_and_markdown(awkward):
    assert {row["trial"] for row in table(awkward)} == {AWKWARD[0], "'" + AWKWARD[1], AWKWARD[2]}
    markdown = call("table", awkward, "--format", "markdown").stdout
    assert "<" not in markdown
    assert r"\| \*b\*" in markdown


def test_the_report_in_a_browser(awkward):
    call("report", awkward)
    troubles, requests = [], []
    with sync_playwright() as playwright:
        program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
        browser = playwright.chromium.launch(executable_path=program, args=["--disable-background-networking"])
        page = browser.new_page(viewport={"width": 1280, "height": 800})
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda what: troubles.append(what))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(Path("out.html").resolve().as_uri())
        assert page.locator("h1").inner_text() == "</title><script>alert(2)</script>"
        assert page.locator("script, img").count() == 0
        assert page.locator("figure svg").count() >= 7
        assert set(AWKWARD) <= {text.strip() for text in page.locator("svg text").all_text_contents()}
        assert page.evaluate("document.documentElement.scrollWidth") <= 1280
        shown = page.locator("table", has=page.get_by_text("Performance, SLA pbr", exact=True))
        cells = [row.locator("td").all_inner_texts() for row in shown.locator("tbody tr").all()]
        statistics = [heading.get_attribute("title") for heading in shown.locator("th[title]").all()]
        browser.close()
    assert troubles == []
    assert requests == [Path("out.html").resolve().as_uri()]
    assert [row[0] for row in cells] == AWKWARD
    expected = [float(row["value"]) for row in table(awkward, "--sla", "pbr", "--statistic", ",".join(statistics))]
    assert [float(cell) for row in cells for cell in row[1:]] == pytest.approx(expected, abs=5.01e-4)


def test_a_report_never_replaces_an_archive(awkward):
    assert "not a report" in call("report", awkward, "-o", awkward, status=2).stderr
    assert "print that to PDF" in call("report", awkward, "-o", "x.pdf", status=2).stderr


@pytest.mark.parametrize("command", [[sys.executable, "plot.py"], ["Rscript", "plot.R"]])
def test_the_plotting_scripts(bundled, command):
    subprocess.run([command[0], ROOT / "scripts" / command[1], bundled("type3"), "figure.pdf", "2b"], check=True)
    assert Path("figure.pdf").read_bytes().startswith(b"%PDF")
    assert Path("figure.pdf").stat().st_size > 5000
