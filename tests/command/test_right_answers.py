"""Small jobs whose right answers can be worked out by hand, each with options that meet."""

import json

import numpy as np
import pytest
from support import call, check, run, write

LIFE = """
[stock]
model = "lumped"
survival = [0.85, 0.97]
maturity = { age50 = 8, age95 = 11 }
msyr = 0.025
"""
ZERO = '[[sla]]\nname = "zero"\nrule = "constant"\nlimit = 0\n'
BIG = '[[sla]]\nname = "big"\nrule = "constant"\nlimit = 50\n'
PBR = '[[sla]]\nrule = "pbr"\n'
HALF_K = "abundance = 1000\ndepletion = 0.5"
AT_K = "abundance = 10000\ndepletion = 1\ncatch_years = 0"
AGED = pytest.mark.parametrize("model", ["individual", "pooled", "lumped"])


def job(history=HALF_K, slas=ZERO, more=""):
    return f"replicates = 1\n{LIFE}[history]\n{history}\n{more}\n{slas}"


def first(text, *assignments):
    """The first replicate of the first trial."""
    return run(text, *assignments).isel(trial=0, replicate=0)


def warnings(text, *assignments):
    return "\n".join(check(text, *assignments)["warnings"])


@pytest.mark.parametrize(("need", "block_years"), [(0.4, 1), (2.5, 1), (0.5, 5), (0.13, 3)])
def test_no_more_is_allowed_than_is_needed_and_no_fraction_is_lost(need, block_years):
    changes = [f"management.need={need}", f"management.block_years={block_years}", "management.years=30"]
    results = first(job(slas=BIG + ZERO), *changes)
    ends = np.arange(block_years, 31, block_years)
    assert (results.catch.sel(sla="big").cumsum().values[ends - 1] == np.floor(need * ends + 1e-9)).all()
    for statistic in ("need_satisfaction", "total_need_satisfaction"):
        assert results[statistic].values == pytest.approx([np.floor(need * 30) / (need * 30), 0])


@pytest.mark.parametrize("need", ["{start=0,end=3}", "{start=3,end=0}", "{years=[0,4,5],values=[0,0,0.3]}"])
def test_satisfaction_runs_from_nothing_to_all(need):
    results = first(job(slas=BIG + ZERO), f"management.need={need}", "management.block_years=1")
    assert 0.9 < results.need_satisfaction.sel(sla="big") <= 1
    assert results.need_satisfaction.sel(sla="zero") == 0


def test_a_limit_that_is_whole_but_for_rounding_stays_whole():
    history = "catches = { year = [2024], total = [100] }\nabundance = 20000"
    text = job(history, BIG.replace("50", "500") + "max_change = 0.15\n" + ZERO + "max_change = 0.8\n")
    assert list(first(text).strike_limit.sel(year=0)) == [115, 20]
    assert [limit["strike_limit"] for limit in limits(text)["limits"]] == [115, 20]


def limits(text, *options):
    return json.loads(call("limit", write("job.toml", text), "--format", "json", *options).stdout)


@AGED
@pytest.mark.parametrize(
    "hunt",
    ["hunt.selectivity={female=[0],male=[1]}", "hunt.female_share=0", "stock.recruitment={age50=14,age95=15}"],
)
def test_incidental_deaths_fall_evenly_whatever_the_hunt_prefers(model, hunt):
    def mature_females(*more):
        changes = [f"stock.model={model}", "history.abundance=1e6", "history.burn_in_years=0", "management.years=1"]
        return first(job(AT_K), *changes, *more).mature_females.sel(year=1).item()

    lost = 1 - mature_females(hunt, "hunt.incidental=1e5") / mature_females(hunt)
    assert lost == pytest.approx(0.1, abs=1e-9 if model == "lumped" else 0.002)


@AGED
def test_a_hunt_that_runs_out_of_males_is_not_credited_with_incidental_deaths(model):
    hunt = ["hunt.selectivity={female=[0],male=[1]}", "hunt.incidental=1000", "sla.big.limit=1e6"]
    results = first(job(AT_K, BIG), f"stock.model={model}", "history.burn_in_years=0", *hunt).isel(sla=0, year=0)
    assert results.removals - results.catch == pytest.approx(1000)
    assert results.catch == pytest.approx(4500, abs=50)


def test_incidental_deaths_ramp_as_need_does():
    ramps = ["hunt.incidental={start=0,end=20}", "management.need={start=0,end=20}", "management.years=5"]
    results = first(job(), *ramps).isel(sla=0, year=slice(5))
    assert list(results.removals) == list(results.need) == [0, 5, 10, 15, 20]


def test_selectivity_is_relative():
    curves = run(f'kind = "yield"\n{LIFE}[hunt]\nselectivity = [0, 0.5]')
    assert curves.msyr.item() == pytest.approx(0.025, rel=1e-6)


@pytest.mark.parametrize("change", ["k={start=0.5,end=1}", "mortality=1.3", "k={years=[-50,0],values=[1,2]}"])
@pytest.mark.parametrize("past", ["history.catch_years=100", "history.catch_years=0", "stock.model=pooled"])
def test_the_stated_depletion_is_the_one_that_statistics_see(change, past):
    results = first(job(), f"change.{change}", past)
    seen = (results.abundance_1plus / results.capacity_1plus).sel(year=0).item()
    assert [seen, results.initial_depletion_1plus] == pytest.approx([0.5, 0.5], abs=0.005 if "pooled" in past else 1e-6)
    assert results.k_1plus == pytest.approx(results.conditioned_k_1plus)


@AGED
def test_a_tiny_change_does_not_hide_catastrophes(model):
    def lowest(*more):
        storms = ["environment.catastrophe={probability=0.02,survival=0.6}", "calibration.method=deterministic"]
        results = run(job(AT_K), f"stock.model={model}", "replicates=40", *storms, *more)
        return results.lowest_depletion_1plus.quantile(0.05).item()

    assert lowest("change.k={start=1,end=0.9999}") == pytest.approx(lowest(), abs=0.02)
    assert lowest() < 0.5


@pytest.mark.parametrize("start", ["", "start.depletion = 0.6"])
def test_an_assessment_and_a_trial_follow_the_same_change(start):
    history = f"catches = {{ year = [2000, 2019], total = [2000, 0] }}\nk = 10000\n{start}"
    trial = first(job(history), "change.mortality=1.5")
    assessment = first(job(history, slas=""), "kind=assessment", "change.mortality=1.5")
    assert assessment.final_abundance_1plus == pytest.approx(trial.initial_abundance_1plus)
    assert assessment.final_depletion_1plus == pytest.approx(trial.initial_depletion_1plus)
    if not start:
        assert assessment.final_abundance_1plus == pytest.approx(6190, abs=1)
        assert assessment.final_depletion_1plus == pytest.approx(0.842, abs=0.001)


def test_replacement_yield_is_zero_for_a_stock_that_has_settled_under_a_change():
    results = first(job(AT_K), "change.mortality=1.5", "history.burn_in_years=2000", "output.components=true")
    assert abs(results.replacement_yield).max() < 1e-6


HUNTED_TO_THE_BRINK = f"catches = {{ year = {list(range(1850, 1960))}, total = {[400] * 50 + [3] * 60} }}"


@pytest.mark.parametrize("past", ["depletion = 0.002", HUNTED_TO_THE_BRINK, "depletion = 1\ncatch_years = 0"])
def test_a_small_stock_starts_near_its_abundance(past):
    text = job(f"abundance = 40\n{past}")
    results = run(text, "stock.model=pooled", "replicates=30", "management.years=1")
    assert abs(results.initial_abundance_1plus - 40).max() <= 4
    assert results.redraws.mean() < 1
    if "catches" in past:
        assert (results.historical_catch.sum("history_year") == 20180).all()


def test_a_tolerance_that_is_wide_for_the_stock_gets_a_warning():
    text = job("abundance = 40\ndepletion = 0.002")
    assert "start 100 animals from that" in warnings(text, "stock.model=pooled", "history.tolerance=0.005")
    assert warnings(text, "stock.model=pooled", "history.tolerance=0.0002") == ""


@pytest.mark.parametrize("model", ["lumped", "pooled"])
def test_past_incidental_deaths_act_as_a_catch_that_is_not_on_record(model):
    def history(catches):
        return job(f"catches = {{ year = {list(range(1990, 2020))}, total = {catches} }}\nk = 5000")

    bycatch = "hunt.incidental={years=[1995,2018,2019],values=[100,100,0]}"
    hidden = first(history([10] * 30), f"stock.model={model}", bycatch)
    caught = first(history([10] * 5 + [110] * 24 + [10]), f"stock.model={model}")
    assert hidden.initial_abundance_1plus == pytest.approx(caught.initial_abundance_1plus)
    assert hidden.historical_catch.values == pytest.approx(10)
    assert "before year 1990 are left out" in warnings(history([10] * 30), bycatch.replace("1995", "1980"))


def test_past_incidental_deaths_leave_less_for_the_hunt_to_explain():
    def removed(*more):
        return first(job(), *more).historical_catch.sum().item()

    assert removed("hunt.incidental={years=[-100],values=[5]}") + 500 == pytest.approx(removed(), rel=0.02)


def test_a_key_that_one_trial_ignores_is_named_with_that_trial():
    history = "catches = { year = [2000, 2009], total = [100, 100] }\nk = 10000\nstart.depletion = 0.3"
    text = job(history, more='[hunt]\nprotect_mothers = true\n[grid]\nstock.model = ["lumped", "pooled"]')
    found = warnings(text)
    assert "trial model=pooled: history.start.depletion has no effect" in found
    assert "trial model=lumped: hunt.protect_mothers has no effect" in found


def test_a_model_without_ages_says_what_it_cannot_tell_apart():
    stock = '[stock]\nmodel = "cooke"\nmsyr = 0.025\n'
    history = "[history]\ncatches = { year = [2000], total = [100] }\nk = 10000\nstart.depletion = 0.3\n"
    assert "history.start.harvest has no effect" in warnings(stock + history + ZERO, "history.start.harvest=mature")
    curves = f'kind = "yield"\n{stock}[yield]\nharvest = ["1+", "mature"]'
    assert 'yield.harvest = "mature" gives the same curve' in warnings(curves)
    results = run(curves)
    assert results.k_mature_females == 1500
    assert results.fitted_k[0, 1] == results.fitted_k[0, 0]


def choice(*values):
    return f'{{distribution="choice",values={list(values)}}}'


def test_each_draw_is_calibrated_and_archived_as_if_it_were_fixed():
    common = ["replicates=8", "calibration.method=expected", "calibration.replicates=4", "management.years=30"]
    drawn = run(job(), *common, f"environment.survival.sd={choice(0, 0, 0.6)}").isel(trial=0)
    fixed = run(job(), *common, "environment.survival.sd=0.6").isel(trial=0)
    stormy = drawn.drawn_environment_survival_sd.values > 0
    assert 0 < stormy.sum() < 8
    assert (drawn.abundance_1plus[:, stormy] == fixed.abundance_1plus[:, stormy]).all()
    results = run(job(), f"hunt.incidental={choice(0, 0, 5)}", f"change.k={choice(0.5, 1, 1.5)}")
    assert {"removals", "capacity_1plus"} <= set(results)


def test_a_distribution_that_changes_the_calibration_says_so():
    changes = ["environment.survival.sd=0.3", f"stock.msyr={choice(0.01, 0.02)}"]
    assert "solved for average years" in warnings(job(), *changes)
    assert warnings(job(), *changes, "calibration.method=deterministic") == ""


def test_catastrophes_that_cannot_be_made_up_for():
    text = job(AT_K + "\nburn_in_years = 0").replace("[0.85, 0.97]", "[0.98]").replace("msyr = 0.025", "resilience = 1")
    severe = "environment.catastrophe={probability=0.1,survival=0.5}"
    assert "should be 0.9800, its mean is 0.9490" in warnings(text, severe)
    assert warnings(text, severe.replace("0.5", "0.9")) == ""
    as_given = [severe, "environment.catastrophe.compensated=false"]
    assert warnings(text, *as_given) == ""
    after_a_year = run(text, *as_given, "replicates=60").abundance_1plus.sel(year=1)
    assert np.unique(after_a_year) == pytest.approx([5000, 10000])


def test_an_assessment_that_fits_badly_says_how_to_mend_it():
    surveys = f"year = {list(range(2001, 2007))}, estimate = [5000, 3000, 5200, 2900, 5100, 3100], cv = {[0.05] * 6}"
    text = job(f"catches = {{ year = [2001, 2006], total = [20, 20] }}\nsurveys = {{ {surveys} }}", slas="")
    assert "about 0.29 in assessment.additional_cv" in warnings(text, "kind=assessment")
    assert "scatter" not in warnings(text, "kind=assessment", "assessment.additional_cv=0.29")


@pytest.mark.parametrize(("program", "words"), [("pyhton3", "pyhton3 is not on PATH"), ("./rule.txt", "chmod +x")])
def test_a_program_that_cannot_start_is_found_before_any_work(program, words):
    write("rule.txt", "")
    assert words in warnings(job(slas=f'[[sla]]\nrule = "external"\ncommand = ["{program}"]'))
    failed = call("run", "job.toml", status=1).stderr
    assert words in failed
    assert "condition:" not in failed


REAL = """catches = { year = [2000, 2024], total = [10, 1] }
surveys = { year = [2015, 2023], estimate = [1000, 110], cv = [0.2, 0.2] }
abundance = 1000"""


def test_limit_gives_the_blocks_total_and_starts_in_the_jobs_year():
    with_need = limits(job(REAL, PBR), "--need", 2)["limits"][0]
    assert (with_need["block_total"], with_need["yearly"]) == (4, [0, 1, 1, 1, 1])
    assert "0 or 1 a year (0.931 before rounding down), 4 in all" in call("limit", "job.toml", "--need", 2).stdout
    earlier = limits(job(REAL + "\nyear = 2020", PBR))
    assert (earlier["year"], earlier["limits"][0]["strike_limit"]) == (2020, 8)


def test_the_warning_of_no_survey_agrees_with_the_limit():
    write("catches.csv", "year,total\n2024,40\n")
    done = call("limit", "--rule", "maximum_likelihood", "--catches", "catches.csv")
    assert "min_ratio times the last catch" in done.stderr
    assert "10 a year" in done.stdout


def tune(text, *options):
    return json.loads(call("tune", write("job.toml", text), "--format", "json", *options).stdout)


def test_tune_answers_on_the_safe_side():
    text = job("abundance = 300\ndepletion = 0.5", BIG.replace("50", "3"))
    answer = tune(text, "--parameter", "limit", "--target", 0.7)
    assert (answer["value"], answer["other_side"]["value"]) == (7, 8)
    answer = tune(text, "--parameter", "limit", "--statistic", "extinct", "--target", 0.9)
    assert (answer["achieved"], answer["other_side"]["achieved"]) == (0, 1)


def test_an_sla_with_no_name_goes_by_its_rule():
    assert tune(job(slas=PBR), "--parameter", "recovery_factor", "--target", 0.6)["sla"] == "pbr"
    assert first(job(slas=PBR), "sla.pbr.recovery_factor=0").mean_catch == 0


def test_late_missed_and_worsening_surveys():
    plan = ["survey.years=[-3,3,8,30]", "survey.lag=2", "survey.method=lognormal", "survey.cv={start=0.2,end=0.6}"]
    results = first(job(slas=PBR), *plan, "management.whole_limits=false").isel(sla=0)
    assert list(results.survey_year) == [-3, 3, 8, 30]
    assert results.survey_cv.values == pytest.approx([0.2, 0.212, 0.232, 0.32])
    pbr = (0.01 * results.survey_estimate * np.exp(-0.842 * np.sqrt(np.log1p(results.survey_cv**2)))).values
    assert results.strike_limit.values[:40:5] == pytest.approx(pbr[[0, 0, 1, 2, 2, 2, 2, 3]])
    assert "no survey is known in time" in warnings(job(), "survey.lag=1")


def test_trials_with_common_random_numbers_differ_only_by_their_factors():
    grid = "[grid]\nsurvey.interval = [5, 10]"
    changes = ["stock.model=pooled", "replicates=5", f"stock.z={choice(2, 3)}"]
    apart = run(job(more=grid), *changes).abundance_1plus
    common = run(job(more=grid), *changes, "common_random_numbers=true").abundance_1plus
    assert (common[0] == common[1]).all()
    assert (apart[0] != apart[1]).any()


def test_histories_of_two_lengths_meet_the_same_catastrophes():
    storms = ["environment.catastrophe={probability=0.1,survival=0.8}", "calibration.method=deterministic"]
    text = job(more="[grid]\nhistory.catch_years = [30, 47]")
    stock = run(text, *storms, "common_random_numbers=true").abundance_1plus.values[:, 0, 0]
    struck = stock[:, 1:] < 0.9 * stock[:, :-1]
    assert struck[0].sum() > 3
    assert (struck[0] == struck[1]).all()


@AGED
@pytest.mark.parametrize(("female_share", "limit"), [(1, 60), (0, 30)])
def test_a_stock_that_has_lost_a_sex_is_counted(model, female_share, limit):
    changes = [f"hunt.female_share={female_share}", f"sla.big.limit={limit}", "management.years=40"]
    results = first(job(slas=BIG + ZERO), f"stock.model={model}", *changes)
    assert list(results.lost_a_sex) == [female_share, 0]
    assert list(results.extinct) == [0, 0]


def test_quasi_extinction_is_a_fall_below_the_threshold():
    text = job(slas=BIG.replace("50", "30"), more="[management]\nquasi_extinction = 950")
    results = run(text, "stock.model=pooled", "replicates=40", "management.years=40")
    assert (results.quasi_extinct == (results.abundance_1plus.min("year") < 950)).all()
    assert 0 < results.quasi_extinct.mean() < 1


def test_a_change_that_has_wiped_the_stock_out_is_refused_at_once():
    text = f'[stock]\nmodel = "energetics"\n[calibration]\nreplicates = 1\n[history]\n{REAL}\n{ZERO}'
    refused = call("run", write("job.toml", text), "--set", "change.productivity=0.03", status=2, timeout=60)
    assert "make the change milder" in refused.stderr


def test_survival_that_is_given_as_mortality_gets_a_warning():
    assert "is survival given as mortality" in warnings(job(), "stock.mortality=[0.85,0.97]")
