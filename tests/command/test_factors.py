"""Each factor of a trial against theory or a limiting case, and each statistic against its definition."""

import json
import shutil

import numpy as np
import pytest
from support import JOBS, LIFE, SLAS, SMALL, call, check, load, run, write

LUMPED = "stock.model=lumped"
AGED = pytest.mark.parametrize("model", ["individual", "pooled", "lumped"])
AT_K = ["history.depletion=1", "history.catch_years=0", "history.abundance=20000", "replicates=6"]


def base(*assignments, job=SMALL):
    return run(job, *assignments).sel(trial="base")


def test_the_statistics_follow_from_the_trajectories():
    results = base("management.need={start=4,end=23.8}", "environment.survival.cv=0.01", "calibration.replicates=3")
    one, zero = results.sel(sla="pbr", replicate=3), results.sel(sla="zero", replicate=3)
    stock, unhunted, catch = one.abundance_1plus.values, zero.abundance_1plus.values, one.catch.values[:-1]
    k, past = one.conditioned_k_1plus.item(), one.historical_catch.values
    blocks, need = catch.reshape(20, 5).sum(1), one.need.values[:-1].reshape(20, 5).sum(1)
    steps = np.diff([past[-5:].sum(), *blocks])
    at_msyl = np.argmax(unhunted >= one.msyl_1plus.item() * k)
    expected = {
        "final_depletion_1plus": stock[-1] / k,
        "final_depletion_mature": (one.mature_females[-1] / one.conditioned_k_mature_females).item(),
        "lowest_depletion_1plus": stock.min() / k,
        "relative_recovery_1plus": stock[-1] / stock[0],
        "relative_recovery_1plus_20": stock[20] / stock[0],
        "rescaled_final_1plus": stock[-1] / unhunted[-1],
        "lowest_number_1plus": stock.min(),
        "recovery_at_msyl_1plus": stock[at_msyl] / unhunted[at_msyl],
        "mean_catch": catch.mean(),
        "aav": np.abs(np.diff([past[-1], *catch])).sum() / catch.sum(),
        "need_satisfaction": (blocks / need).mean(),
        "total_need_satisfaction_20": blocks[:4].sum() / need[:4].sum(),
        "block_variation": np.abs(steps).sum() / (blocks - steps).sum(),
        "block_decrease": -steps[steps < 0].sum() / (blocks - steps).sum(),
    }
    assert {name: one[name].item() for name in expected} == pytest.approx(expected)
    assert (blocks.cumsum() <= need.cumsum() + 1e-9).all()
    assert (blocks < need).any()
    assert abs(results.initial_depletion_1plus - 0.4).max() <= 0.005 + 1e-12


def test_a_constant_catch_does_not_vary_even_in_unequal_blocks():
    results = base(LUMPED, "management.block_years=6", "output.statistics=iwc", *AT_K).sel(sla="ten")
    assert (results.block_variation == 0).all()
    assert (results.block_decrease_20 == 0).all()


def test_more_need_never_lowers_the_catch():
    catches = [base(LUMPED, "sla.ten.limit=0.9", f"management.need={need}").mean_catch[1, 0] for need in (0.8, 1)]
    assert catches == pytest.approx([0.8, 0.8])


@AGED
def test_a_stock_that_dies_out_has_statistics(model):
    results = base(f"stock.model={model}", "sla.ten.limit=400", "output.statistics=iwc").sel(sla="ten")
    assert (results.extinct == 1).all()
    assert (results.final_depletion_1plus == 0).all()
    assert not any(values.isnull().any() for values in results.values() if values.attrs.get("table") == "Performance")


def test_the_cap_on_change():
    limits = base(LUMPED, "sla.ten.limit=500", "sla.ten.max_change=0.2", "management.whole_limits=false")
    first = 1.2 * limits.historical_catch[0, -1].item()
    assert limits.strike_limit.sel(sla="ten")[0, :20:5].values == pytest.approx(first * 1.2 ** np.arange(4))


def test_survey_bias_drifts_and_intervals_stay_paired():
    plain = base(LUMPED).survey_estimate.sel(sla="zero")
    biased = base(LUMPED, "survey.bias={start=1,end=2}").sel(sla="zero")
    assert (biased.survey_estimate / plain)[0, 1:].values == pytest.approx(1 + biased.survey_year.values[1:] / 100)
    assert (base(LUMPED, "survey.interval=10").survey_estimate.sel(sla="zero").values == plain.values[:, ::2]).all()


@AGED
def test_a_changing_k_moves_the_stock_and_what_depletion_is_measured_against(model):
    results = base(f"stock.model={model}", *AT_K, "change.k={years=[0,10],values=[1,0.5]}", "management.years=400")
    assert results.abundance_1plus.sel(sla="zero", year=400).mean() == pytest.approx(10000, rel=0.02)
    assert results.final_depletion_1plus.sel(sla="zero").mean() == pytest.approx(1, rel=0.02)


def test_changing_productivity_and_mortality():
    stalled = base(LUMPED, "change.productivity={years=[-1,0],values=[1,0]}").abundance_1plus.sel(sla="zero")[0]
    assert stalled[100] / stalled[80] == pytest.approx(1, abs=1e-3)
    first = base(LUMPED, *AT_K, "stock.survival=[0.95]", "change.mortality={years=[-1,0],values=[1,3]}")
    assert first.abundance_1plus.sel(sla="zero")[0, 1] / 20000 == pytest.approx(0.95**2)


@pytest.mark.parametrize("model", ["individual", "pooled", "lumped"])
def test_a_catch_of_males_spares_the_females(model):
    def mature(share):
        hunt = [f"hunt.female_share={share}", "sla.ten.limit=300", "management.years=3"]
        final = base(f"stock.model={model}", *AT_K, *hunt).mature_females.sel(year=3).mean("replicate")
        return (final.sel(sla="ten") / final.sel(sla="zero")).item()

    assert mature(0) == pytest.approx(1, abs=0.01)
    assert mature(1) == pytest.approx(1 - 900 / 10000, abs=0.01)


def test_lost_and_incidental_deaths_act_as_a_larger_catch():
    extra = base(LUMPED, "hunt.struck_and_lost=0.2", "hunt.incidental=1.5").sel(sla="ten")
    larger = base(LUMPED, "sla.ten.limit=14").sel(sla="ten")
    assert extra.abundance_1plus.values == pytest.approx(larger.abundance_1plus.values)
    assert (extra.mean_catch == 10).all()
    whole = base("hunt.struck_and_lost=0.2", "hunt.incidental=1.5", "history.abundance=3000").sel(sla="ten")
    assert whole.removals.mean() == pytest.approx(14, abs=0.08)


def test_error_in_the_kill():
    catch = base(LUMPED, "hunt.kill_cv=0.3", "replicates=100").catch.sel(sla="ten")
    assert [catch.mean(), catch.std()] == pytest.approx([10, 3], abs=0.12)


def yields(model, rates, *assignments):
    job = f'kind = "yield"\nreplicates = 4\n{LIFE}model = "{model}"\n[yield]\nk = 50000\nyears = 2\nrates = {rates}'
    return run(job, *assignments).sel(trial="base", harvest="recruited").mean("replicate")


@AGED
def test_selectivity_by_sex(model):
    start = ["yield.start=k"] * (model == "lumped")
    catch = yields(model, [0.1], *start, "hunt.selectivity={female=[0],male=[0.5]}").mean_catch.item()
    assert catch == pytest.approx(25000 * 0.1 * 0.9, rel=0.04)
    hunted = base(f"stock.model={model}", "hunt.selectivity={age50=5,age95=9}").sel(sla="ten")
    assert (hunted.mean_catch == 10).all()


@pytest.mark.parametrize("model", ["individual", "pooled"])
def test_only_protected_mothers_and_their_calves_outlive_a_total_hunt(model):
    def left(protected):
        hunt = [f"hunt.protect_mothers={protected}", "sla.ten.limit=1e6", "management.years=1"]
        return base(f"stock.model={model}", *AT_K, *hunt).sel(sla="ten", year=1).mean("replicate")

    spared = left("true")
    assert left("false").abundance_1plus == 0
    assert spared.abundance_1plus / spared.mature_females == pytest.approx(1.85, abs=0.03)


def test_the_allee_effect_and_catastrophes_scale_the_births():
    def calves(*assignments):
        job = f"{LIFE}[history]\ncatches = {{ year = [2000], total = [9000] }}\nk = 10000\nburn_in_years = 0\n{SLAS}"
        return base(LUMPED, "output.components=true", *assignments, job=job).sel(sla="zero", year=0)

    usual, scarce = calves().isel(replicate=0), calves("stock.allee=0.1").isel(replicate=0)
    depletion = usual.abundance_1plus / 10000
    assert scarce.calves / usual.calves == pytest.approx(1.1 * depletion / (depletion + 0.1))
    struck = calves("environment.catastrophe={probability=0.3,births=0}", "calibration.method=deterministic").calves
    assert (struck == 0).mean() == pytest.approx(0.3, abs=0.15)
    assert struck.max() / usual.calves == pytest.approx(1 / 0.7, rel=0.02)


MODELS = {
    "individual": LIFE,
    "pooled": LIFE,
    "lumped": LIFE,
    "cooke": "[stock]\nmsyr = 0.025\n",
    "pella_tomlinson": "[stock]\nmsyr = 0.025\n",
    "energetics": "[calibration]\nreplicates = 1\n[stock]\n",
}


@pytest.mark.parametrize("model", MODELS)
def test_every_model_is_conditioned_on_real_catches_and_sees_the_real_surveys(model):
    for name in ("made-up-catches.csv", "made-up-surveys.csv"):
        shutil.copy(JOBS / name, name)
    files = 'catches = "made-up-catches.csv"\nsurveys = "made-up-surveys.csv"'
    job = f'replicates = 4\n{MODELS[model]}model = "{model}"\n[history]\n{files}\nabundance = 9000\n{SLAS}'
    results = base(job=job)
    assert (abs(results.initial_abundance_1plus - 9000) <= 0.005 * results.conditioned_k_1plus).all()
    recorded = np.loadtxt("made-up-catches.csv", delimiter=",", skiprows=2)[:, 1:].sum(1)
    assert results.historical_catch.values == pytest.approx(np.tile(recorded, (4, 1)))
    real = json.loads(call("limit", "job.toml", "--sla", "pbr", "--format", "json").stdout)["limits"][0]
    assert (results.strike_limit.sel(sla="pbr", year=0) == real["strike_limit"]).all()
    if model in ("lumped", "cooke"):
        assert check(job)["trials"][0]["k_1plus"] == results.conditioned_k_1plus[0]


def test_misreported_small_catches_are_not_rounded_away():
    record = f"catches = {{ year = {list(range(1901, 1971))}, total = {[1] * 70} }}"
    results = base(job=f"replicates = 2\n{LIFE}[history]\n{record}\nreported = 0.7\nk = 1000\n{SLAS}")
    assert (results.historical_catch.sum("history_year") == 100).all()


def test_a_drawn_msyr_is_stored_and_used():
    drawn = base(LUMPED, "replicates=300", 'stock.msyr={distribution="uniform",min=0.01,max=0.04}')
    msyr = drawn.drawn_stock_msyr
    assert msyr.quantile([0, 0.5, 1]).values == pytest.approx([0.01, 0.025, 0.04], abs=0.003)
    fixed = base(LUMPED, f"stock.msyr={msyr[5].item()!r}")
    assert (fixed.abundance_1plus[:, 5] == drawn.abundance_1plus[:, 5]).all()


@pytest.mark.parametrize(
    ("distribution", "median", "sd"),
    [
        ('"normal",mean=900,sd=50', 900, 50),
        ('"lognormal",median=900,cv=0.1', 900, 90.4),
        ('"log_uniform",min=100,max=10000', 1000, 2500),
        ('"beta",a=2,b=2,min=500,max=1500', 1000, 223.6),
        ('"choice",values=[800,900,1000]', 900, 81.6),
    ],
)
def test_distributions(distribution, median, sd):
    changes = ["replicates=4000", "output.trajectories=false", "management.years=1", "history.catch_years=0"]
    drawn = base(LUMPED, *changes, f"history.abundance={{distribution={distribution}}}").drawn_history_abundance
    assert drawn.median() == pytest.approx(median, abs=0.07 * sd)
    assert drawn.std() == pytest.approx(sd, rel=0.06)


def test_a_grid_is_its_trials_written_out():
    grid = run(f"{SMALL}[grid]\nstock.msyr = [0.01, 0.02]\nsurvey.cv = [0.1, 0.3]")
    single = run(f'{SMALL}[[trial]]\nname = "msyr=0.02_cv=0.1"\nstock.msyr = 0.02\nsurvey.cv = 0.1')
    assert grid.isel(trial=[2]).equals(single)


def test_tune_meets_a_target_on_the_worst_trial():
    job = write("job.toml", f"{SMALL}[grid]\nstock.msyr = [0.01, 0.04]")
    aim = ["--parameter", "recovery_factor", "--percentile", 5, "--target", 0.5, "--format", "json"]
    answer = json.loads(call("tune", job, "--sla", "pbr", *aim).stdout)
    assert answer["trial"] == "msyr=0.01"
    call("run", job, "--set", f"sla.pbr.recovery_factor={answer['value']}")
    achieved = load("job.h5").final_depletion_1plus.sel(sla="pbr").quantile(0.05, "replicate").min()
    assert achieved == pytest.approx(answer["achieved"])
    assert achieved == pytest.approx(0.5, abs=0.02)
    assert "widen --between" in call("tune", job, "--sla", "pbr", *aim, "--between", "0,0.01", status=1).stderr
