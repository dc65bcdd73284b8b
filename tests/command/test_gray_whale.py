"""The IWC's 2012 gray whale trials, against the output of its own program and its published table."""

import shutil

import numpy as np
import pytest
from support import ROOT, call, load, real_data, reference, sets

REFERENCE = reference("gray-whale-2012")
TRIALS = list(REFERENCE["trials"])
FIXED_CATCHES = """
[[sla]]
name = "incidental_only"
rule = "constant"
limit = 0

[[sla]]
name = "chukotka_200"
chukotka = { rule = "constant", limit = 200 }
makah = { rule = "constant", limit = 0 }
"""


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    folder = shutil.copytree(real_data("gray-whale-2012"), tmp_path_factory.mktemp("real") / "gray")
    folder.chmod(0o755)
    (folder / "job.toml").write_text((ROOT / "tests/published/gray-whale.toml").read_text() + FIXED_CATCHES)
    return folder / "job.toml"


@pytest.fixture(scope="module")
def results(job):
    slas = "variant_1,variant_2,incidental_only"
    call("run", job, "--sla", slas, "--set", "output.trajectories=false", "-o", job.with_suffix(".h5"))
    return load(job.with_suffix(".h5"))


def points(results, trial, sla, name):
    """The IWC's three: the 5th, the mean of the 50th and the 51st, and the 96th of 100."""
    part, statistic = name.split(".")
    values = results[statistic].sel(trial=trial, sla=sla)
    values = np.sort(values.sel({"stock" if "stock" in values.dims else "hunt": part}).values)
    return np.array([values[4], (values[49] + values[50]) / 2, values[95]])


@pytest.mark.parametrize("trial", TRIALS)
def test_trajectories_follow_the_iwcs_program(job, trial):
    only = ["--trial", trial, "--sla", "incidental_only,chukotka_200"]
    call("run", job, *only, *sets(f"trial.{trial}.hunts.chukotka.need=200"), "-o", "out.h5")
    results = load("out.h5").squeeze("trial")
    years = np.array(REFERENCE["years"]) - 2011
    for draw, expected in REFERENCE["trials"][trial]["draws"].items():
        own = results.isel(replicate=int(draw) - 1)
        if retuned := expected.get("retuned_survival"):
            found = [float(own.retuned_survival), float(own.retuned_survival_no_removals)]
            assert found == pytest.approx([retuned["otherwise"], retuned["no_removals"]], abs=1e-6)
        for stock in ("north", "pcfg"):
            of_stock = own.sel(stock=stock)
            for sla in ("incidental_only", "chukotka_200"):
                past = of_stock.historical_abundance_1plus.sel(history_year=years[years < 0])
                future = of_stock.sel(sla=sla, year=years[years >= 0])
                abundance = [*past.values, *future.abundance_1plus.values]
                assert abundance == pytest.approx(expected[sla][f"{stock}.abundance_1plus"], rel=2e-4)
                mature = np.array(expected[sla][f"{stock}.mature_females"])[years >= 0]
                assert future.mature_females.values == pytest.approx(mature, rel=2e-4)
            last = of_stock.sel(sla="incidental_only")
            unremoved = last.abundance_1plus[-1] / last.rescaled_no_removals_1plus
            assert unremoved == pytest.approx(expected["no_removals"][f"{stock}.abundance_1plus"][-1], rel=2e-4)
    first = REFERENCE["trials"][trial]["draws"]["1"]
    for ours, theirs in [("resilience", "resilience"), ("z", "z"), ("f0", "b0")]:
        assert results[ours].values == pytest.approx(first[theirs], rel=2e-4)


@pytest.mark.parametrize("trial", TRIALS)
def test_statistics_are_within_their_tolerances(results, trial):
    misses = {}
    for sla, by_name in REFERENCE["trials"][trial]["statistics"].items():
        for name, expected in by_name.items():
            found = points(results, trial, sla, name)
            if not (abs(found - expected["value"]) <= np.array(expected["tolerance"]) + 1e-12).all():
                misses[sla, name] = (found, expected)
    assert not misses


def test_the_69_published_rows_are_within_their_tolerances(results):
    assert (results.sizes["trial"], len(REFERENCE["published"])) == (72, 69)
    misses = {}
    for trial, by_sla in REFERENCE["published"].items():
        has_random_events = trial[2:4] in ("07", "09")
        for sla, by_name in by_sla.items():
            for name, expected in by_name.items():
                found = points(results, trial, sla, name)
                if name == "makah.mean_landed":
                    is_near = abs(found[1] - expected) <= 0.15
                else:
                    is_near = (abs(found[:2] - expected) <= [0.08 if has_random_events else 0.04, 0.016]).all()
                if not is_near:
                    misses[trial, sla, name] = (found, expected)
    assert not misses
