"""The RMP's Catch Limit Algorithm and the Interim SLA, against the original programs and published trials."""

import json
from pathlib import Path

import numpy as np
import pytest
from support import JOBS, SMALL, call, load, reference, run, sets, table, write

REFERENCE = reference("cla")


def limit(rule, history, *changes):
    """What `limit` gives for a history in the reference's form."""
    job = f'management.whole_limits = false\n[[sla]]\nrule = "{rule}"\n'
    job += "".join(f"{name} = {value}\n" for name, value in history.get("parameters", {}).items())
    job += f"[history]\nyear = {history['year']}\n"
    if catches := history.get("catches"):
        job += (
            f"catches = {{ year = {list(range(history['first_catch_year'], history['year']))}, total = {catches} }}\n"
        )
    if surveys := history["surveys"]:
        names = ["year", "estimate", "cv", "multiplier"]
        rows = [",".join(str(survey.get(name, "")) for name in names) for survey in surveys]
        write("surveys.csv", "\n".join([",".join(names), *rows]))
        job += 'surveys.file = "surveys.csv"\n'
    if covariance := history.get("log_covariance"):
        job += f"surveys.covariance = {covariance}\n"
    return json.loads(call("limit", write("job.toml", job), "--format", "json", *changes).stdout)["limits"][0]


@pytest.mark.parametrize("history", REFERENCE["histories"], ids=lambda history: history["name"])
def test_each_history_has_the_original_programs_limit(history):
    assert limit("cla", history)["nominal"] == pytest.approx(history["limit"], abs=history["tolerance"])


def test_a_zero_estimate_needs_its_multiplier():
    write("surveys.csv", "year,estimate,cv\n2000,5000,0.2\n2005,0,1\n")
    assert '"multiplier"' in call("limit", "--rule", "cla", "--surveys", "surveys.csv", status=1).stderr


def test_the_limit_is_phased_out_within_a_block_and_then_capped_at_need():
    history = {"year": 2007, "surveys": [{"year": 2000, "estimate": 20000, "cv": 0.2}]}
    shares = np.array([1, 1, 0.8, 0.6, 0.4, 0.2, 0, 0])
    found = limit("cla", history, "--block-years", 8)
    assert found["yearly"] == pytest.approx(found["nominal"] * shares)
    whole = ["--block-years", 8, "--need", 50, "--set", "management.whole_limits=true"]
    due = np.minimum(found["nominal"] * shares, 50).cumsum()
    assert 50 < found["nominal"] < 250 and np.cumsum(limit("cla", history, *whole)["yearly"]).tolist() == [*due // 1]


def test_a_trial_phases_out_when_surveys_stop_and_tells_zeros_their_multiplier():
    job = SMALL + '[[sla]]\nrule = "cla"'
    limits = run(
        job, "survey.years=[-1]", "history.depletion=0.99", "history.abundance=6000", "replicates=2"
    ).strike_limit
    assert (limits.sel(sla="cla", year=7) > 0).all() and (limits.sel(sla="cla", year=slice(12, 99)) == 0).all()
    poor = run(job, "survey.cv=2", "replicates=3", "management.years=30").sel(sla="cla")
    assert (poor.survey_estimate == 0).any() and np.isfinite(poor.mean_catch).all()


@pytest.mark.parametrize("case", REFERENCE["interim"])
def test_the_interim_sla_plain_and_weighted(case):
    assert limit("interim", case)["nominal"] == pytest.approx(case["interim"], abs=case["tolerance"])
    weighted = limit("interim", case, "--set", "sla.interim.weighted=true")["nominal"]
    assert weighted == pytest.approx(case["weighted_interim"], abs=case["tolerance"])


@pytest.mark.parametrize("case", REFERENCE["trials"], ids=lambda case: case["name"])
def test_the_base_case_trials_meet_their_published_values(case):
    changes = [f"sla.cla.{name}={value}" for name, value in case.get("parameters", {}).items()]
    changes += [f"stock.{key}={case['component']}" for key in ("msyr_component", "density_dependence")]
    call("run", JOBS / "rmp.toml", "--trial", case["name"][:5], *sets(*changes), "-o", "out.h5")
    results = load("out.h5").squeeze(["trial", "sla"])
    assert [results.resilience, results.z] == pytest.approx([case["resilience"], case["z"]], rel=1e-3)
    start = results.mature_females[:, 0] / results.conditioned_k_mature_females
    assert start.values == pytest.approx(case["depletion"]) and np.ptp(results.historical_catch.values) < 1e-6
    found = {"aav": float(results.pooled_aav), "catch_mean": float(results.total_catch_over_k.mean())}
    for name, statistic in [
        ("catch", "total_catch_over_k"),
        ("final", "final_depletion_mature"),
        ("lowest", "lowest_depletion_mature"),
    ]:
        ranked = np.sort(results[statistic].values)
        found |= {f"{name}_{point}": ranked[rank - 1] for point, rank in [(5, 20), (10, 40), (25, 100), (95, 381)]}
        found[f"{name}_median"] = np.median(ranked)
    published, tolerance = case["published"], case["tolerance"]
    assert {name: found[name] for name in published if abs(found[name] - published[name]) > tolerance[name]} == {}
    assert "pooled_aav" in {row["statistic"] for row in table("out.h5")}


def test_tuning_to_a_median_depletion_of_072_gives_the_iwcs_quantile():
    """The median of 400 replicates has an sd of 0.003, which is one of 0.003 in the quantile too."""
    write("rmp.toml", Path(JOBS / "rmp.toml").read_text())
    aim = [
        "--parameter",
        "quantile",
        "--statistic",
        "final_depletion_mature",
        "--target",
        0.72,
        "--between",
        "0.38,0.42",
    ]
    found = json.loads(call("tune", "rmp.toml", "--trial", "T1-D1", *aim, "--format", "json").stdout)
    assert found["value"] == pytest.approx(0.402, abs=0.012)
