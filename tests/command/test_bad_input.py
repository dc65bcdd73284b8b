"""Bad input is refused with exit code 2, and a message with the place and the mend."""

from pathlib import Path

import pytest
from support import JOBS, SMALL, TYPE3, call, check, mpirun, run, sets, write


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("msyr = 0.025", "msry = 0.025", ["line 20", "did you mean stock.msyr?"]),
        ("msyr = 0.025", "msyr = 2.5", ["stock.msyr", "write the fraction 0.025"]),
        ("msyr = 0.025", "msyr = 0.2", ["line 20", "the most it allows is 0.0"]),
        ("msyr = 0.025", 'msyr = "0.025"', ["remove the quotes"]),
        ("msyr = 0.025", "msyr = 2.5%", ["line 20", "fractions"]),
        ("msyr = 0.025", "msyr = nan", ["stock.msyr"]),
        ("msyr = 0.025", "msyr = 0.025\nresilience = 1", ["remove one"]),
        ("msyr = 0.025", "msyr = 0.025\ndepletion = 1", ["did you mean history.depletion?"]),
        ("msyr = 0.025", "msyr = 0.025\nprey = 1", ["no effect", "energetics"]),
        ("[0.75, 0.75,", "[0.75, 1.75,", ["stock.survival [1] is 1.75", "at most 1"]),
        ("[0, 0, 0.25, 0.375", "[0, 0, 0.5, 0.375", ["falls at age 3"]),
        ("cv = 0.025", "cv = 0.3", ["trial 6a", "environment.survival.cv", "at most 0.1"]),
        ("probability = 0.02", "probability = -1", ["environment.catastrophe.probability"]),
        ('name = "2a"', 'name = "1a"', ["duplicate trial name"]),
        ('name = "ml"', 'name = "pbr"', ["duplicate SLA name"]),
        ('rule = "pbr"', 'rule = "prb"', ['did you mean "pbr"?']),
        ("r_max = 0.04", "rmax = 0.04", ['did you mean "r_max"?']),
        ("replicates = 250", "replicates = 2000000", ["replicates", "1000000"]),
        ("\nyears = 100", "\nyears = 1000000", ["management.years", "10000"]),
        ("abundance = 300 ", "abundance = 1e9 ", ["history.abundance", "pooled"]),
        ('name = "1b"', 'name = "1b"\nseed = 3', ["holds for the whole job"]),
    ],
)
def test_a_faulty_job(old, new, words):
    assert old in TYPE3.read_text()
    message = call("run", write("job.toml", TYPE3.read_text().replace(old, new)), status=2).stderr
    assert all(word in message for word in words), message
    assert [path.name for path in Path().iterdir()] == ["job.toml"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--trial", "1c"], 'did you mean "1'),
        (["--sla", "PBR"], 'did you mean "pbr"?'),
        (["--set", "stock.msyr"], "KEY=VALUE"),
        (["--set", "stock.msyr=0.02", "--trial", "2a"], "every trial has its own"),
        (["--replicates", 1_000_000], "output.trajectories"),
        (["-o", "nowhere/x.h5"], "cannot write"),
    ],
)
def test_a_faulty_option(options, words):
    assert words in call("run", TYPE3, *options, status=2).stderr


def test_bad_input_under_mpi_is_told_once():
    assert call("run", TYPE3, "--trial", "1c", before=mpirun(3), status=2).stderr.count("unknown trial") == 1


@pytest.mark.parametrize("model", ["individual", "lumped"])
def test_a_depletion_out_of_reach_ends_with_its_cause(model):
    changes = sets(f"stock.model={model}", "stock.recruitment={age50=30,age95=31}", "stock.plus_group=40",
                   "history.catch_years=1")  # fmt: skip
    message = call("run", write("job.toml", SMALL), *changes, before=mpirun(2), status=2, timeout=60).stderr
    assert "cannot be reached" in message and "the heaviest hunt tried" in message


def test_hitting_with_no_solution_or_several():
    job = (JOBS / "assessment.toml").read_text().split("[history]")[0] + "[history]\n"
    pulse = f"{job}catches = {{ year = [1900], female = [4000], male = [10] }}\nyear = 1905\nabundance = 500"
    assert "cannot be reached" in call("check", write("job.toml", pulse), *sets("stock.msyr=0.02"), status=2).stderr
    # A productive stock overshoots K after a pulse, by more the deeper it was cut.
    pulse = f"{job}catches = {{ year = [1900], total = [5000] }}\nyear = 1945\nabundance = 6000"
    found = check(pulse, "stock.msyr=0.07", "stock.density_dependence=mature", "stock.msyl_component=mature")
    assert any("several solutions" in warning for warning in found["warnings"])


def test_zero_variances_are_valid():
    zeros = ["environment.survival.cv=0", "environment.births.sigma=0", "environment.catastrophe.probability=0"]
    assert run(SMALL, *zeros).equals(run(SMALL))
    exact = run(SMALL, "survey.cv=0").sel(trial="base")
    assert (exact.survey_estimate.sel(survey=1) == exact.abundance_1plus.sel(year=4)).all()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_job_file_as_windows_saves_it(encoding):
    text = f'title = "Grönland"\n{SMALL}'
    Path("saved.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert call("check", "saved.toml").stdout == call("check", write("clean.toml", text)).stdout


def test_check_advises_the_pooled_model_for_a_large_stock():
    assert check(SMALL)["advice"] == []
    assert "pooled" in check(SMALL, "history.abundance=40000")["advice"][0]
