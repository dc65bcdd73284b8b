"""The Python module and the R package, which must give what the command gives."""

import os
import re
import signal
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import strikelimit
from support import BINARY, ROOT, SMALL, call, copy_into_git, load, run, size, table, wait_until, write

DATA = {"year": [2020, 2024], "estimate": [3300, 2450], "cv": [0.22, 0.18]}
R_PBR = """
n_min <- function(surveys) tail(surveys$estimate * exp(-deviate * sqrt(log1p(surveys$cv^2))), 1)
deviate <- 0.842
pbr_with <- function(factor) function(seen) factor * 0.5 * 0.04 * n_min(seen$surveys)
"""


@pytest.fixture(autouse=True)
def binary(monkeypatch, own_folder):
    monkeypatch.setenv("STRIKELIMIT", str(BINARY))
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "python"))
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setenv("MPLBACKEND", "agg")
    write("job.toml", SMALL)


def succeed(*words, **options):
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stderr + done.stdout
    return done


@pytest.fixture(scope="module")
def r_folder(tmp_path_factory):
    """Has the built package, and a library in which it is installed."""
    folder = tmp_path_factory.mktemp("r")
    succeed("R", "CMD", "build", ROOT / "r", cwd=folder, env=os.environ | {"STRIKELIMIT": str(BINARY)})
    succeed("R", "CMD", "INSTALL", "-l", folder, next(folder.glob("*.tar.gz")))
    return folder


@pytest.fixture
def r(r_folder, monkeypatch):
    monkeypatch.setenv("R_LIBS", str(r_folder))
    return lambda code: succeed("Rscript", write("script.R", code))


def pbr_with(factor):
    def rule(seen):
        latest = seen["surveys"][-1]
        return factor * 0.5 * 0.04 * latest["estimate"] * np.exp(-0.842 * np.sqrt(np.log1p(latest["cv"] ** 2)))

    return rule


def assert_mine_is_pbr(archive):
    catch = load(archive).catch
    np.testing.assert_array_equal(catch.sel(sla="mine"), catch.sel(sla="pbr"))
    assert catch.sel(sla="mine").sum() > 0


def test_pbr_as_a_python_closure():
    results = strikelimit.run("job.toml", "a.h5", slas={"mine": pbr_with(0.5)})
    assert_mine_is_pbr("a.h5")
    assert sorted(path.name for path in Path().iterdir()) == ["a.h5", "job.toml"]
    call("verify", "a.h5", "--allow-external", "--sample", 2)
    assert results.table().value.tolist() == [float(row["value"]) for row in table("a.h5")]
    assert len(results.plot("catch").lines) == 4 and results.report().exists()
    call("run", strikelimit.write_job("job.toml", "cluster.toml", {"mine": pbr_with(0.5)}))
    assert_mine_is_pbr("cluster.h5")


def test_pbr_as_an_r_closure(r):
    r(f"""{R_PBR}
        results <- strikelimit::run("job.toml", "a.h5", slas = list(mine = pbr_with(0.5)))
        write.csv(as.data.frame(results), "table.csv")
        write.csv(strikelimit::replicates(results, "mean_catch", sla = "mine"), "catch.csv")
        strikelimit::write_job("job.toml", "cluster.toml", list(mine = pbr_with(0.5)))""")
    assert_mine_is_pbr("a.h5")
    assert list(Path().glob(".strikelimit*")) == []
    call("verify", "a.h5", "--allow-external", "--sample", 2)
    assert pd.read_csv("table.csv").value.tolist() == pytest.approx([float(row["value"]) for row in table("a.h5")])
    assert pd.read_csv("catch.csv").mean_catch.values == pytest.approx(load("a.h5").mean_catch.sel(sla="pbr")[0].values)
    call("run", "cluster.toml")
    assert_mine_is_pbr("cluster.h5")


def test_a_job_as_a_dict_or_a_list_is_the_job_as_a_file(r):
    pd.DataFrame(DATA).to_csv("s.csv", index=False)
    text = 'stock = { model = "cooke", msyr = 0.025 }\nsla = [{ rule = "pbr" }]\n'
    expected = run(text + 'history = { surveys = "s.csv", abundance = 1e5, depletion = 0.5, year = 2025 }').mean_catch
    history = {"surveys": pd.DataFrame(DATA), "abundance": np.int64(100_000), "depletion": 0.5, "year": 2025}
    job = {"stock": {"model": "cooke", "msyr": 0.025}, "history": history, "sla": [{"rule": "pbr"}]}
    assert strikelimit.run(job).dataset.mean_catch.equals(expected)
    r("""history <- list(surveys = read.csv("s.csv"), abundance = 1e5, depletion = 0.5, year = 2025)
        job <- list(stock = list(model = "cooke", msyr = 0.025), history = history, sla = list(list(rule = "pbr")))
        strikelimit::run(job, "r.h5")""")
    assert load("r.h5").mean_catch.equals(expected)


def test_errors_and_warnings_are_the_languages_own(r):
    with pytest.raises(strikelimit.StrikelimitError, match="ZeroDivisionError"):
        strikelimit.run("job.toml", slas={"mine": lambda seen: 1 / 0})
    with pytest.raises(strikelimit.StrikelimitError, match=r"^job\.toml.*stock\.msyr"):
        strikelimit.check(write("job.toml", SMALL.replace("msyr", "msry")), slas={"mine": lambda seen: 1})
    write("job.toml", SMALL)
    with warnings.catch_warnings(record=True) as caught:
        strikelimit.check("job.toml", set={"stock.msyl": 0.2})
    assert [own.category for own in caught] == [strikelimit.StrikelimitWarning]
    done = r("""cat(tryCatch(strikelimit::check("job.toml", set = list(stock.msyl = 0.2)), warning = conditionMessage))
        failing <- list(mine = function(seen) stop("no whales"))
        cat(tryCatch(strikelimit::run("job.toml", "r.h5", slas = failing), strikelimit_error = conditionMessage))
        options(strikelimit.binary = "none")
        cat(tryCatch(strikelimit::check("job.toml"), error = conditionMessage))""")
    assert all(words in done.stdout for words in ["negative z", "no whales", "Install its wheel"])


@pytest.mark.parametrize("language", ["python", "r"])
def test_an_interrupt_leaves_a_run_that_resumes(r, language):
    command = {
        "python": [sys.executable, "-c", "import strikelimit; strikelimit.run('job.toml', replicates=3000, threads=1)"],
        "r": ["Rscript", "-e", "strikelimit::run('job.toml', replicates = 3000, threads = 1)"],
    }[language]
    # A shell's background jobs ignore interrupts, and would pass that on.
    process = subprocess.Popen(command, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    wait_until(lambda: size("job.h5.journal") > 20_000)
    process.send_signal(signal.SIGINT)
    assert process.wait(60) != 0 and not Path("job.h5").exists()
    assert "resuming" in succeed(*command).stderr


def test_the_r_package_installs_from_a_git_url():
    succeed("git", "clone", copy_into_git(Path("git").resolve()).as_uri(), "clone")
    Path("library").mkdir()
    succeed("R", "CMD", "INSTALL", "-l", "library", "clone/r")
    code = "library(strikelimit, lib.loc = 'library'); run(new_job('type3'), trial = '1a', replicates = 2)"
    succeed("Rscript", "-e", code)
    assert load("type3.h5").catch.shape[:3] == (1, 4, 2)


def test_the_r_package_passes_its_check(r_folder):
    done = succeed("R", "CMD", "check", "--no-manual", next(r_folder.glob("*.tar.gz")))
    assert "Status: OK" in done.stdout, done.stdout


@pytest.mark.parametrize("page", ["README.md", "docs/r-and-python.md"])
def test_the_manuals_examples(r, page):
    text = (ROOT / page).read_text()
    for language in ["r", "python"]:
        code = "".join(re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL))
        Path(language).mkdir()
        succeed("Rscript" if language == "r" else sys.executable, "-", input=code, cwd=language)
    assert list(Path("r").glob("*.html"))
