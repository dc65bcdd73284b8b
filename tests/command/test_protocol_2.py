"""Rules in R, Python, C and Fortran under protocol 2, and a stateful routine with the IWC's interface."""

import hashlib
import subprocess
import tomllib
from pathlib import Path

import numpy as np
import pytest
from support import SMALL, call, load, mpirun, run, write
from test_stocks import APART

TEMPLATES = {"rule.R": "Rscript rule.R", "rule.py": "python3 rule.py", "rule.c": "./c", "rule.f90": "./fortran"}
# It allows a hundredth of the mean of the estimates that it has been shown, which it adds up itself.
IWC_ROUTINES = """
      SUBROUTINE ISLC(CATM, CATF, EST, CV, IYR)
      COMMON /KEPT/ TOTAL, SHARE, COUNT
      DOUBLE PRECISION TOTAL, SHARE, COUNT
      SHARE = 0.01D0
      END
      SUBROUTINE RSLC(ICATCH, ISURV, NREP)
      COMMON /KEPT/ TOTAL, SHARE, COUNT
      DOUBLE PRECISION TOTAL, SHARE, COUNT
      TOTAL = 0
      COUNT = 0
      END
      SUBROUTINE SLCG(CATM, CATF, EST, CV, IYR, ICATCH, ISURV, QNEED,
     +                QLIMIT, NREP, NYEARS)
      COMMON /KEPT/ TOTAL, SHARE, COUNT
      DOUBLE PRECISION TOTAL, SHARE, COUNT, QNEED, QLIMIT
      DOUBLE PRECISION CATM(4,-411:99), CATF(4,-411:99)
      DOUBLE PRECISION EST(2,-44:99), CV(2,-44:99)
      TOTAL = TOTAL + EST(SERIES, IYR-1)
      COUNT = COUNT + 1
      QLIMIT = NYEARS * (SHARE * TOTAL / COUNT + EXTRA)
      END
"""


def external(name, command, more=""):
    return f'[[sla]]\nname = "{name}"\nrule = "external"\ncommand = "{command}"\nprotocol = 2\n{more}\n'


@pytest.fixture
def templates():
    for name in TEMPLATES:
        call("new", name)
    subprocess.run("cc -Wall -Wextra -Werror rule.c -o c -lm && gfortran rule.f90 -o fortran", shell=True, check=True)
    return "".join(external(name, own, "parameters.recovery_factor = 0.5") for name, own in TEMPLATES.items())


@pytest.mark.parametrize("ranks", [1, 3])
def test_all_four_templates_give_the_built_in_pbr(templates, ranks):
    job = write("job.toml", SMALL.replace("replicates = 20", "replicates = 150") + templates)
    call("run", job, "--set", "survey.first_year=7", before=mpirun(ranks) if ranks > 1 else [])
    results = load("job.h5")
    limits = results.strike_limit.fillna(0)
    assert limits.sel(sla="pbr").std() > 1 and results.attrs["block_length"] > 1
    assert (limits.sel(sla=list(TEMPLATES)) == limits.sel(sla="pbr", drop=True)).all()
    recorded = tomllib.loads(results.attrs["job"])["sla"][-1]["checksums"]
    assert recorded == {"./fortran": hashlib.sha256(Path("fortran").read_bytes()).hexdigest()}


def test_they_do_so_for_several_hunts_with_notice(templates):
    limits = run(APART + templates, "replicates=70", "survey.cv=0.3", "hunts.small.notice_years=2").strike_limit[
        ..., :-1
    ]
    for name in TEMPLATES:
        assert limits.sel(sla=name).values == pytest.approx(limits.sel(sla="pbr").values, rel=1e-9)


@pytest.mark.parametrize(("name", "old", "new"), [
    ("rule.py", "    if not seen", '    return seen["areas"][1]["males"][3] + '
     'len(seen["survey_series"][0]["surveys"])\n    if not seen'),
    ("rule.R", "  latest <- length", "  return(seen$areas$bay$males[4] + "
     "nrow(seen$survey_series$ship))\n  latest <- length"),
])  # fmt: skip
def test_r_and_python_see_every_area_and_series(name, old, new):
    call("new", name)
    write(name, Path(name).read_text().replace(old, new))
    limits = run(APART + external("mine", TEMPLATES[name])).strike_limit.sel(sla="mine", hunt="big").squeeze()
    assert limits.values[:15:5].tolist() == [6, 7, 8]


@pytest.mark.parametrize("is_named", [False, True])
def test_the_iwc_wrapper_runs_a_routine_that_keeps_state(is_named):
    call("new", "iwc.f90")
    routines = IWC_ROUTINES.replace("SERIES", "2" if is_named else "1")
    write("mine.f", routines.replace("EXTRA", "CATM(2,ICATCH)" if is_named else "0"))
    subprocess.run(["gfortran", "iwc.f90", "mine.f", "-o", "rule"], check=True)
    job = (APART if is_named else SMALL) + external("mine", "./rule", "stateful = true")
    changes = ["replicates=40", "stock.model=lumped", "management.whole_limits=false", "survey.cv=0.3"]
    results = run(job, *changes, *["hunts.small.block_years=5"] * is_named).sel(sla="mine").squeeze("trial")
    results = results.sel(hunt="big", survey_series="plane") if is_named else results
    limits = results.strike_limit.values[:, :-1:5]
    means = results.survey_estimate.values.cumsum(1)[:, : limits.shape[1]] / np.arange(1, limits.shape[1] + 1)
    assert limits == pytest.approx(0.01 * means + 5 * is_named)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("return -1", "not a number from 0 up"),
        ("raise ValueError('my own words')", "my own words"),
        ("os._exit(3)", "3"),
    ],
)
def test_a_fault_in_a_batch_is_traced_to_its_replicate(fault, words):
    call("new", "rule.py")
    check = f'    if (seen["replicate"], seen["year"]) == (77, 35):\n        {fault}\n    if not seen'
    write("rule.py", Path("rule.py").read_text().replace("    if not seen", check))
    job = write("job.toml", SMALL + external("mine", "python3 rule.py", "parameters.recovery_factor = 0.5"))
    message = call("run", job, "--replicates", 200, status=1).stderr
    assert all(part in message for part in ["replicate 77", "year 35", words]), message


def test_a_compiled_template_says_what_its_job_lacks(templates):
    job = SMALL + external("mine", "./fortran").replace("protocol = 2", "")
    assert "add protocol = 2" in call("run", write("job.toml", job), status=1).stderr
    assert "recovery_factor" in call("run", write("job.toml", SMALL + external("c", "./c")), "--force", status=1).stderr
