"""Criteria, their verdicts, the search for a rule, and the rule that it found."""

import json
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
from support import BINARY, JOBS, LIFE, SMALL, THOROUGH, call, load, mpirun, run, sets, size, table, wait_until, write

DEPLETION = 'statistic = "final_depletion_1plus"'
SAFE = f'[[criterion]]\nname = "safe"\n{DEPLETION}\npercentile = 5\nat_least = 0.7\n'
SEARCH = ["--sla", "pbr", "--vary", "recovery_factor=0.1,2", "--maximise", "mean_catch"]


def verdicts(archive, *options):
    """By criterion, trial and SLA: whether it is met, and whether that is in doubt."""
    rows = [row for row in table(archive, *options) if row["statistic"].startswith("meets_")]
    return {
        (row["statistic"][6:], row["trial"], row["sla"]): (float(row["value"]) == 1, row["lower"] != row["upper"])
        for row in rows
    }


def optimise(job, *options, **how):
    done = call("optimise", write("job.toml", job), "--format", "json", "--force", *options, **how)
    return json.loads(done.stdout)["winners"], done.stderr


def test_verdicts_are_those_that_numpy_gives():
    job = f"""{SMALL}
        [grid]
        stock.msyr = [0.01, 0.04]
        [[criterion]]
        name = "either"
        any = [{{ {DEPLETION}, percentile = 5, at_least = 0.9 }},
               {{ {DEPLETION}, percentile = 5, at_least = {{ sla = "pbr", times = 0.95 }} }}]
        [[criterion]]
        name = "lowest"
        trials = ["msyr=0.01"]
        statistic = "lowest_number_1plus"
        at_least = 900
        [[criterion]]
        name = "extant"
        statistic = "extinct"
        at_most = 0.05
        """
    results = run(job, "replicates=200", "sla.ten.limit=25")
    low = results.final_depletion_1plus.quantile(0.05, "replicate")
    met = {
        "either": (low >= 0.9) | (low >= 0.95 * low.sel(sla="pbr")),
        "lowest": results.lowest_number_1plus.median("replicate").sel(trial=["msyr=0.01"]) >= 900,
        "extant": results.extinct.mean("replicate") <= 0.05,
    }
    expected = {
        (name, trial, sla): bool(values.sel(trial=trial, sla=sla))
        for name, values in met.items()
        for trial in values.trial.values
        for sla in values.sla.values
    }
    assert {key: found[0] for key, found in verdicts("out.h5").items()} == expected
    assert all(values.any() and not values.all() for values in met.values())
    assert len(verdicts("out.h5", "--sla", "ten", "--trial", "msyr=0.04")) == 2
    assert "Meets either" in call("table", "out.h5").stdout
    call("verify", "out.h5", "--sample", 2)
    assert "criterion either is not judged" in call("check", "job.toml", "--sla", "ten").stderr


def test_only_a_verdict_that_chance_could_reverse_is_marked():
    """A bound at the true median, here that of 4,000 other replicates, is in doubt 95 times in 100."""
    median = float(run(SMALL, "replicates=4000", "seed=99").final_depletion_1plus.sel(sla="pbr").median())
    job = f"""{SMALL}
        [[criterion]]
        name = "close"
        {DEPLETION}
        at_least = {median}
        [[criterion]]
        name = "paired"
        {DEPLETION}
        at_most = {{ sla = "zero" }}
        [[criterion]]
        name = "tail"
        {DEPLETION}
        percentile = 1
        at_least = 0.01
        """
    found = []
    for seed in range(20):
        run(job, "replicates=100", f"seed={seed}")
        found.append({key[0]: value for key, value in verdicts("out.h5", "--sla", "pbr").items()})
    assert sum(own["close"][1] for own in found) >= 16
    # A hundred replicates cannot bound the first percentile from below.
    assert {(own["paired"], own["tail"]) for own in found} == {((True, False), (True, True))}


def test_a_criterion_holds_for_each_stock_unless_it_names_one():
    call("new", "two-stocks")
    job = Path("two-stocks.toml").read_text()
    sizes = run(job, "replicates=10").lowest_number_1plus.median("replicate")
    large = str(sizes.mean(["trial", "sla"]).idxmax().values)
    between = float(sizes.sel(stock=large).min()) * 0.9
    for name, stock in [("each", ""), ("large", f'stock = "{large}"')]:
        job += f'[[criterion]]\nname = "{name}"\nstatistic = "lowest_number_1plus"\nat_least = {between}\n{stock}\n'
    run(job, "replicates=10")
    assert {(key[0], met) for key, (met, _) in verdicts("out.h5").items()} == {("each", False), ("large", True)}


@pytest.mark.parametrize(("old", "new", "words"), [
    ("final_depletion_1plus", "final_depletion", "final_depletion_1plus"),
    ("percentile = 5", "percentile = 0.05", "give 5, not 0.05"),
    ("percentile = 5", "percentil = 5", "percentile"),
    ("0.7", '{ sla = "pdr" }', "pbr"),
    ("0.7", '"0.7"', "must be a number"),
    ("0.7", "0.7\nat_most = 1", "one of at_least and at_most"),
    ("0.7", '0.7\ntrials = ["x"]', "unknown trial"),
    ("0.7", '0.7\nstock = "x"', "names its stocks"),
    ("final_depletion_1plus", "need_satisfaction", "has no need_satisfaction"),
    ("final_depletion_1plus", "extinct", "remove the percentile"),
    ("[[criterion]]", "[criterion]", "double brackets"),
])  # fmt: skip
def test_a_bad_criterion_is_refused_with_its_place(old, new, words):
    error = call("check", write("job.toml", SMALL + SAFE.replace(old, new)), status=2).stderr
    assert words in error and "job.toml" in error


def test_it_finds_the_largest_constant_catch_that_theory_allows():
    """A Pella-Tomlinson stock that is to stay at 0.6 of K can give MSY, which is MSYR x its size."""
    job = f"""replicates = 1
        stock = {{ model = "pella_tomlinson", msyr = 0.02, msyl = 0.6 }}
        history = {{ abundance = 6000, depletion = 0.6 }}
        management.whole_limits = false
        [[sla]]
        rule = "constant"
        limit = 10
        {SAFE.replace("0.7", "0.6")}"""
    (best,), _ = optimise(job, "--vary", "limit=0,500", "--maximise", "mean_catch")
    assert best["parameters"]["limit"] == pytest.approx(120, rel=2e-3)


def test_with_one_parameter_it_agrees_with_tune_and_reports_fresh_replicates():
    job = f"management.whole_limits = false\n{SMALL}{SAFE}".replace(LIFE, LIFE + 'model = "lumped"\n')
    (best, *frontier), _ = optimise(job, *SEARCH, "--frontier", "-0.1,0.1", "--fresh-replicates", 50)
    aim = ["--parameter", "recovery_factor", "--percentile", 5, "--target", 0.7, "--format", "json"]
    tuned = json.loads(call("tune", "job.toml", "--sla", "pbr", *aim).stdout)["value"]
    assert best["parameters"]["recovery_factor"] == pytest.approx(tuned, rel=2e-3)
    factors = [own["parameters"]["recovery_factor"] for own in [frontier[1], best, frontier[0]]]
    assert factors == sorted(set(factors))
    fresh = run(job, "seed=2", "replicates=50", f"sla.pbr.recovery_factor={factors[1]}").sel(sla="pbr")
    assert best["fresh"]["benefit"] == pytest.approx(float(fresh.mean_catch.median()))
    assert best["fresh"]["binding"]["margin"] == pytest.approx(np.percentile(fresh.final_depletion_1plus, 5) / 0.7 - 1)
    assert (load("job-optimised.h5").mean_catch.sel(sla="pbr") == fresh.mean_catch).all()
    assert "frontier of benefit" in Path("job-optimised.html").read_text()


def test_it_says_which_criterion_binds():
    job = SMALL + SAFE + '[[criterion]]\nname = "greedy"\nstatistic = "mean_catch"\nat_least = 1000\n'
    assert "greedy binds" in optimise(job, *SEARCH, "--generations", 3, status=1)[1]


def test_an_external_rule_is_searched_as_the_built_in_one():
    call("new", "rule.py")
    external = 'rule = "external"\ncommand = "python3 rule.py"\nprotocol = 2\nparameters.recovery_factor = 0.5'
    brief = [*SEARCH, "--generations", 2, "--population", 4, "--relative-to", "ten"]
    (theirs,), _ = optimise(SMALL.replace('rule = "pbr"', external) + SAFE, *brief)
    (ours,), _ = optimise(SMALL + SAFE, *brief)
    assert theirs["trace"] == ours["trace"] and theirs["fresh"] == ours["fresh"]


def test_ranks_and_a_kill_change_nothing():
    search = ["optimise", write("job.toml", SMALL + SAFE), *SEARCH, "--vary", "n_min_deviate=0,2", "--replicates", 100]
    call(*search, "-o", "alone.h5", "--threads", 1)
    killed = subprocess.Popen([BINARY, *map(str, search), "-o", "x.h5"], stderr=subprocess.DEVNULL)
    wait_until(lambda: size("x.h5.search.journal") > 1000)
    killed.kill()
    assert killed.wait() == -signal.SIGKILL
    assert "--force" in call(*search, "-o", "x.h5", "--margin", 0.1, status=2).stderr
    assert "resuming" in call(*search, "-o", "x.h5", before=mpirun(3)).stderr
    assert Path("x.h5").read_bytes() == Path("alone.h5").read_bytes()
    assert list(Path().glob("*.journal")) == []


@pytest.mark.skipif(not THOROUGH, reason="it takes over a minute; run scripts/test --thorough")
def test_recovery_gives_a_quarter_more_than_pbr_at_little_more_risk():
    call("run", JOBS / "recovery.toml", "-o", "out.h5", *sets("replicates=1000"), timeout=400)
    results = load("out.h5")
    catch = results.mean_catch.median("replicate")
    low = results.final_depletion_1plus.quantile(0.05, "replicate")
    assert (catch.sel(sla="recovery") / catch.sel(sla="pbr")).mean() >= 1.25
    assert (low.sel(sla="recovery") >= 0.95 * np.minimum(low.sel(sla="pbr"), 0.6)).all()
