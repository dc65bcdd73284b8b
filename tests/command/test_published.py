"""The bundled jobs against the figures that others have published."""

import csv
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support import JOBS, ROOT, THOROUGH, TYPE3, call, check, load, reference, run, sets, table


def missed_cells(archive):
    key = ("trial", "sla", "statistic", "percentile")
    ours = {tuple(row[name] for name in key): float(row["value"]) for row in table(archive)}
    with open(ROOT / "tests/reference/type3-table3.csv") as file:
        cells = [row for row in csv.DictReader(file) if row["tolerance"]]
    assert len(cells) == 224
    found = [(cell, ours[tuple(cell[name] for name in key)]) for cell in cells]
    return [pair for pair in found if not abs(pair[1] - float(pair[0]["published"])) <= float(pair[0]["tolerance"])]


def test_table_3(bundled):
    """Trial 6a's tolerances leave no room for our own Monte Carlo error, so the large run below tests it."""
    assert [cell for cell, _ in missed_cells(bundled("type3")) if cell["trial"] != "6a"] == []
    assert load(bundled("type3")).abundance_1plus.shape == (14, 4, 250, 101)


@pytest.mark.skipif(not THOROUGH, reason="it takes minutes; run scripts/test --thorough")
def test_the_scorecard_of_the_whole_table_is_the_one_in_the_manual():
    large = ["--replicates", 2000, *sets("stock.model=pooled", "output.trajectories=false")]
    call("run", TYPE3, "-o", "large.h5", *large, timeout=900)
    assert missed_cells("large.h5") == []
    scorecard = subprocess.check_output([sys.executable, ROOT / "scripts/scorecard.py", "large.h5"], text=True)
    assert "| cells | 210 | 294 | 252 | 294 | 1,050 |" in scorecard
    assert scorecard in (ROOT / "README.md").read_text()


def test_the_maximum_likelihood_rule_is_safe_or_not_as_the_paper_is_read(bundled):
    results = load(bundled("type3-readings"))

    def lowest(trial, zero_estimate, reported_cv):
        name = f"{trial}_zero_estimate={zero_estimate}_reported_cv={reported_cv}"
        return results.final_depletion_1plus.sel(trial=name, sla="ml").quantile(0.05)

    for trial in ("1a", "4a"):
        assert lowest(trial, 0, "seen") > 0.22
        assert lowest(trial, 1, "true_stock") < 0.15
        assert lowest(trial, 1, "nominal") < 0.05
    catches = results.mean_catch.sel(trial="1a_zero_estimate=0_reported_cv=seen").median("replicate")
    assert catches.sel(sla="ml_rounded") < 1 < 10 < catches.sel(sla="ml")
    call("report", bundled("type3"), "-o", "type3.html")
    assert "type3-readings sets the readings side by side.</p>" in Path("type3.html").read_text()


def test_the_individual_models_yield_peaks_at_msyr(bundled):
    curves = load(bundled("yield-curves")).sel(harvest="1+")
    assert curves.msyr.values == pytest.approx([0.025, 0.01, 0.04, 0.025, 0.025, 0.025], abs=0.002)
    final = curves.final_depletion_1plus.sel(trial="1b", rate=[0, 0.01, 0.025])
    assert final.mean("replicate").values == pytest.approx([1.00, 0.80, 0.55], abs=0.015)
    assert (final.std("replicate") / final.mean("replicate")).values == pytest.approx([0.016, 0.016, 0.034], rel=0.35)
    assert curves.final_depletion_1plus.sel(trial="1b", rate=0.045).max() < 0.01


def test_appendix_cs_simulation_finds_about_the_expected_resilience():
    job = (JOBS / "yield-curves.toml").read_text().split("[[trial]]")[0]
    simulated = run(job, "replicates=1", "calibration.method=simulation").resilience.item()
    assert simulated == pytest.approx(check(job)["trials"][0]["resilience"], rel=0.03)


def test_stochastic_msy(bundled):
    call("run", JOBS / "minke-msy.toml", "-o", "k.h5", "--replicates", 1,
         *sets("calibration.msyl_relative_to=deterministic_k"))  # fmt: skip
    readings = {"Kstoch_last500": load(bundled("minke-msy")), "Kdet_last500": load("k.h5")}
    rows = [row for row in reference("stochastic-msy")["stochastic"] if row["reading"] in readings]
    assert len(rows) == 24
    would_notice = 0
    for row in rows:
        name = f"births={row['sigma_eps']}_survival={row['sigma_eta']}_msyr={row['MSYR']}"
        ours = readings[row["reading"]].sel(trial=name)
        is_odd_cell = row["published"][1] > 3
        # The independent implementation's sd over its few seeds is itself rough, hence the wide multiple.
        z_tolerance = 5 * row["sd"][1]
        assert ours.resilience.item() == pytest.approx(row["mean"][0], abs=0.004), row
        assert ours.z.item() == pytest.approx(row["mean"][1], abs=z_tolerance), row
        uncalibrated = readings[row["reading"]].z.sel(trial=f"constant_msyr={row['MSYR']}").item()
        would_notice += abs(uncalibrated - row["mean"][1]) > z_tolerance
        assert ours.resilience.item() == pytest.approx(row["published"][0], abs=0.012), row
        assert is_odd_cell or ours.z.item() == pytest.approx(row["published"][1], abs=0.2), row
    assert would_notice >= 14, "the tolerance on z must tell a stochastic calibration from none"
    constant = next(row for row in reference("stochastic-msy")["deterministic"] if row["reading"] == "x15")
    for msyr, name in [(0.01, "MSYR_001"), (0.04, "MSYR_004")]:
        ours = readings["Kstoch_last500"].sel(trial=f"constant_msyr={msyr}")
        assert [ours.resilience.item(), ours.z.item()] == pytest.approx(constant[name], rel=1e-6)


@pytest.mark.parametrize("name", ["fin", "bowhead"])
def test_baleen_yield_curves_peak_where_they_were_told_to(bundled, name):
    curves = load(bundled(name)).sel(harvest="mature")
    asked = [float(trial.split("=")[1]) for trial in curves.trial.values]
    assert curves.msyr.values == pytest.approx(asked, rel=1e-6)
    assert curves.mean_catch.isel(replicate=0).idxmax("rate").values == pytest.approx(asked)
    assert "MSYR" in call("table", bundled(name)).stdout


def test_pbr_check_figures(bundled):
    published = {
        "base": [0.553, 0.629, 0.781, 0.815],
        "biased": [0.173, 0.272, 0.553, 0.629],
        "sparse": [0.546, 0.582, 0.776, 0.797],
    }
    lowest = load(bundled("pbr")).final_depletion_1plus.quantile(0.05, "replicate")
    for trial, figures in published.items():
        ours = [lowest.sel(trial=f"{trial}_cv={cv}", sla=sla) for sla in ("fr=1", "fr=0.5") for cv in (0.2, 0.8)]
        assert np.array(ours) == pytest.approx(figures, abs=0.04)


def test_the_assessment_recovers_what_made_its_data(bundled):
    fit = load(bundled("assessment")).sel(trial="fit")
    for name, truth in [("k", 7800), ("msyr", 0.025)]:
        low, high = fit[f"bootstrap_{name}"].quantile([0.025, 0.975])
        assert low < truth < high < 2 * low


def test_cookes_experiment_meets_the_pilot_and_counts_its_bounds():
    job = (JOBS / "cooke.toml").read_text()
    fits = run(job, "grid.estimation.years=[30]", "grid.estimation.cv=[0]")
    for pilot in [pilot for pilot in reference("cooke")["pilot"] if pilot["cv"] == 0]:
        ours = fits.sel(trial=f"habitat_quality={pilot['q']}_sd={pilot['s']}_years=30_cv=0", fit="pella_tomlinson")
        assert ours.msyr.median().item() == pytest.approx(pilot["PT_MSYR"][1], abs=0.004)
        at_z_bound = (ours.msyl < 0.38555) | (ours.msyl > 0.85879)
        assert at_z_bound.any()
        assert (ours.on_bound >= at_z_bound).all()
    assert not fits.msyr.isnull().any()


def test_poorer_or_more_variable_prey_lowers_k_and_msyr(bundled):
    results = load(bundled("energetics")).sel(harvest="1+")
    for values in (results.k_1plus, results.fitted_msyr):
        by_prey_and_cv = values.values.reshape(2, 3)
        assert (np.diff(by_prey_and_cv, axis=0) < 0).all()
        assert (np.diff(by_prey_and_cv, axis=1) < 0).all()
    assert (results.mortality_mature.mean("replicate").diff("demography_rate") < 0).all()


def test_the_papers_own_tuning():
    tuned = call("tune", TYPE3, "--trial", "1a", "--sla", "constant", "--parameter", "limit", "--like", "ml",
                 "--format", "json")  # fmt: skip
    answer = json.loads(tuned.stdout)
    # The paper's constant catch is 5, though its median, 0.652, is well above the 0.558 that it was to match.
    assert (answer["value"], answer["other_side"]["value"]) == (6, 7)
    assert answer["target"] == pytest.approx(0.558, abs=0.04)
    to_published = call("tune", TYPE3, "--trial", "1a", "--sla", "constant", "--parameter", "limit",
                        "--target", 0.652, "--format", "json")  # fmt: skip
    sides = json.loads(to_published.stdout)
    nearest = min([sides, sides["other_side"]], key=lambda side: abs(side["achieved"] - 0.652))
    assert (nearest["value"], nearest["achieved"]) == (5, pytest.approx(0.652, abs=0.02))
    call("run", TYPE3, "-o", "x.h5", "--trial", "1a", *sets(f"sla.constant.limit={answer['value']}"))
    medians = load("x.h5").final_depletion_1plus.median("replicate").sel(trial="1a", sla=["constant", "ml"])
    assert medians.values == pytest.approx([answer["achieved"], answer["target"]])
