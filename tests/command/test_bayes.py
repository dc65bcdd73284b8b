"""Posteriors against theory and simulation-based calibration, and the trials that are conditioned on them."""

import csv
import io
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats
from support import JOBS, LIFE, SLAS, call, load, mpirun, run, sets, table, write

YEARS = list(range(1990, 2021))
CATCHES = [60] * 15 + [10] * 15
HISTORY = f"""
[history]
year = 2020
abundance = {{ distribution = "uniform", min = 500, max = 3000 }}
catches = {{ year = {YEARS[:-1]}, total = {CATCHES} }}
"""
PELLA_TOMLINSON = """
[stock]
model = "pella_tomlinson"
step = "discrete"
z = 2
r0 = { distribution = "uniform", min = 0, max = 0.1 }
"""
AGED = LIFE.replace("0.025", '{ distribution = "uniform", min = 0.01, max = 0.04 }')
LUMPED = AGED + 'model = "lumped"\nplus_group = 15\n'
COOKE = '[stock]\nmodel = "cooke"\nhabitat_quality = { distribution = "uniform", min = 0.2, max = 0.8 }\n'
ASSESSMENT = 'kind = "assessment"\n'
SURVEYS = """
[[data]]
name = "ship"
kind = "absolute"
year = [2000, 2010, 2019]
estimate = [1300, 1350, 1600]
cv = [0.2, 0.2, 0.2]
"""
FEW = "[posterior]\ndraws = 3000\nkeep = 1000\n"


def course(k, r0):
    """The discrete Pella-Tomlinson stock, written out."""
    stock = [k]
    for catch in CATCHES:
        stock.append(max(stock[-1] * (1 + r0 * (1 - (stock[-1] / k) ** 2)) - catch, 0))
    return np.array(stock)


def solved(abundance, r0):
    return course(optimize.brentq(lambda k: course(k, r0)[-1] - abundance, abundance, 1e5, xtol=1e-9), r0)


def test_with_no_data_the_posterior_is_the_prior():
    results = run(ASSESSMENT + "data = []\n" + PELLA_TOMLINSON + HISTORY, "posterior.draws=20000").squeeze("trial")
    assert stats.kstest(results.r0[:2000], stats.uniform(0, 0.1).cdf).pvalue > 0.01
    assert stats.kstest(results.final_abundance_1plus[:2000], stats.uniform(500, 2500).cdf).pvalue > 0.01
    assert abs(results.log_evidence) < 4 * results.log_evidence_se + 1e-12
    for draw in range(5):
        own = results.isel(replicate=draw)
        expected = solved(float(own["drawn_history.abundance"]), float(own.r0))
        assert own.abundance_1plus.values == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("method", ["adaptive", "sir"])
@pytest.mark.parametrize("stock", [PELLA_TOMLINSON, LUMPED, COOKE], ids=["pella_tomlinson", "lumped", "cooke"])
def test_a_lognormal_prior_and_one_estimate_have_a_closed_form(stock, method):
    data = '[[data]]\nname = "one"\nkind = "absolute"\nyear = [2020]\nestimate = [2000]\ncv = [0.1]\n'
    prior = 'history.abundance={distribution="lognormal",median=1500,cv=0.3}'
    results = run(ASSESSMENT + stock + HISTORY + data + FEW, prior, f"posterior.method={method}").squeeze("trial")
    of_prior, of_survey = np.log1p(0.3**2), np.log1p(0.1**2)
    evidence = stats.norm(np.log(1500), np.sqrt(of_prior + of_survey)).logpdf(np.log(2000))
    assert results.log_evidence == pytest.approx(evidence, abs=4 * float(results.log_evidence_se))
    variance = 1 / (1 / of_prior + 1 / of_survey)
    mean = variance * (np.log(1500) / of_prior + np.log(2000) / of_survey)
    logs = np.log(results.final_abundance_1plus.values)
    assert (logs.mean(), logs.std()) == pytest.approx((mean, np.sqrt(variance)), abs=0.012)


def test_a_prior_on_k_gives_the_posterior_of_a_grid():
    history = HISTORY.replace("abundance =", "k =").replace("min = 500", "min = 1200")
    results = run(ASSESSMENT + PELLA_TOMLINSON + history + SURVEYS, "posterior.draws=20000").squeeze("trial")
    middles = (np.arange(100) + 0.5) / 100
    grid = np.array([(1200 + 1800 * k, 0.1 * r0) for k in middles for r0 in middles])
    seen = np.array([course(*point)[[10, 20, 29]] for point in grid])
    likelihood = stats.norm(np.log(seen), np.sqrt(np.log1p(0.04))).pdf(np.log([1300, 1350, 1600])).prod(1)
    assert results.log_evidence == pytest.approx(np.log(likelihood.mean()), abs=0.04)
    means = [float(results.k.mean()), float(results.r0.mean())]
    assert means == pytest.approx(likelihood @ grid / likelihood.sum(), rel=0.025)


def calibration_p_values(stock, truths, stated_cv):
    """Surveys each true course with a CV of 0.15, and tests that the truth's ranks in its posterior are uniform."""
    luck, years, trials = np.random.default_rng(1), np.array([0, 10, 20, 29]), []
    for place, truth in enumerate(truths):
        series = []
        for kind, q in (("absolute", 1), ("relative", 0.3)):
            estimates = (q * truth[years] * luck.lognormal(0, np.sqrt(np.log1p(0.15**2)), 4)).tolist()
            columns = f"year = {(1990 + years).tolist()}, estimate = {estimates}, cv = {[stated_cv] * 4}"
            series.append(f'{{ name = "{kind}", kind = "{kind}", {columns} }}')
        trials.append(f'[[trial]]\nname = "t{place}"\ndata = [{", ".join(series)}]\n')
    results = run(ASSESSMENT + stock + HISTORY + "".join(trials), "posterior.draws=500", "posterior.keep=100")
    found = []
    for year in (0, 15, 30):
        below = (results.abundance_1plus.values[:, :, year] < truths[:, year, None]).sum(1)
        ranks = (below + luck.random(len(truths))) / 101
        # A posterior that is too narrow or too wide shows in the ranks' distance from the middle.
        found += [stats.kstest(own, "uniform").pvalue for own in (ranks, abs(2 * ranks - 1))]
    return found


@pytest.mark.parametrize("model", ["pella_tomlinson", "lumped"])
def test_simulation_based_calibration_passes_and_fails_a_wrong_likelihood(model):
    if model == "lumped":
        prior = run(ASSESSMENT + "data = []\n" + LUMPED + HISTORY + FEW, "posterior.method=sir")
        stock, truths = LUMPED, prior.abundance_1plus.values[0, :50]
    else:
        luck = np.random.default_rng(2)
        stock = PELLA_TOMLINSON
        truths = np.array([solved(luck.uniform(500, 3000), luck.uniform(0, 0.1)) for _ in range(150)])
    assert min(calibration_p_values(stock, truths, 0.15)) > 0.01
    assert min(calibration_p_values(stock, truths[:20], 0.04)) < 0.001


@pytest.mark.parametrize(("component", "variable"), [("mature", "mature_females"), ("calves", "calves")])
def test_an_index_may_be_of_mature_females_or_calves(component, variable):
    index = f'name = "x"\nkind = "absolute"\ncomponent = "{component}"\nyear = [2020]\nestimate = [300]\ncv = [0.01]\n'
    index = index.replace("300", "90") if component == "calves" else index
    results = run("replicates = 20\n" + LUMPED + HISTORY + "[[data]]\n" + index + FEW + SLAS, "output.components=true")
    assert results[variable].isel(year=0).values == pytest.approx(90 if component == "calves" else 300, rel=0.05)


@pytest.mark.parametrize("model", ["pella_tomlinson", "lumped", "pooled", "individual"])
def test_replicate_i_is_draw_i(model):
    stock = PELLA_TOMLINSON + "[environment]\ngrowth.sd = 0.02\n" if model == "pella_tomlinson" else AGED
    trials = run("replicates = 30\n" + stock + HISTORY + SURVEYS + FEW + SLAS, f"stock.model={model}").squeeze("trial")
    drawn = trials.posterior_abundance_1plus.isel(posterior_year=-1).values
    assert drawn == pytest.approx(trials.drawn_history_abundance.values, rel=1e-6)
    has_whole_animals = model in ("pooled", "individual")
    assert trials.initial_abundance_1plus.values == pytest.approx(drawn, rel=0.1 if has_whole_animals else 1e-6)
    assert 1200 < np.median(drawn) < 2000 and drawn.std() < 300
    if not has_whole_animals:
        assessed = run(ASSESSMENT + stock + HISTORY + SURVEYS + FEW, f"stock.model={model}").squeeze("trial")
        past = assessed.abundance_1plus.values[:30]
        assert trials.historical_abundance_1plus.values == pytest.approx(past[:, :-1], rel=1e-9)


@pytest.mark.parametrize("changes", [[], ["hunt.protect_mothers=true", "hunt.selectivity={age50=5,age95=9}"]])
def test_whole_animals_end_near_the_k_of_their_expected_dynamics(changes):
    """The catches are the same, so a large stock that is led to the draw's abundance needs the draw's K."""
    job = "replicates = 30\n" + AGED + HISTORY + SURVEYS + FEW + SLAS
    larger = [f"history.catches.total={[1000 * catch for catch in CATCHES]}", "data.ship.estimate=[1.3e6,1.35e6,1.6e6]"]
    prior = 'history.abundance={distribution="uniform",min=1e6,max=3e6}'
    results = run(job, "stock.model=pooled", "history.tolerance=0.001", prior, *larger, *changes).squeeze("trial")
    assert results.conditioned_k_1plus.values == pytest.approx(results.posterior_abundance_1plus.values[:, 0], rel=0.01)


def test_draws_go_out_as_a_table_and_come_back():
    first = run(ASSESSMENT + "replicates = 25\n" + LUMPED + HISTORY + SURVEYS + FEW)
    text = call("table", "out.h5", "--draws").stdout
    assert len(list(csv.DictReader(io.StringIO(text)))) == 25
    write("draws.csv", text)
    again = run('draws = { file = "draws.csv" }\n' + LUMPED + HISTORY + SLAS)
    assert again.conditioned_k_1plus.values == pytest.approx(first.k.values, rel=1e-6)
    assert again.initial_abundance_1plus.values == pytest.approx(first.final_abundance_1plus.values, rel=1e-6)
    Path("draws.csv").unlink()
    call("verify", "out.h5")
    write("draws.csv", text)
    refused = call("run", "job.toml", "--replicates", 26, status=2)
    assert "add rows" in refused.stderr
    assert "unknown heading" in call("check", "job.toml", "--set", "stock.z=@shape", status=2).stderr


def test_the_bytes_are_the_same_however_the_draws_are_shared():
    job = write(
        "job.toml", ASSESSMENT + PELLA_TOMLINSON + "[environment]\ngrowth.sd = 0.02\n" + HISTORY + SURVEYS + FEW
    )
    call("run", job, "-o", "one.h5", "--threads", 1, env={"STRIKELIMIT_CPU": "portable"})
    call("run", job, "-o", "many.h5", before=mpirun(3))
    assert Path("one.h5").read_bytes() == Path("many.h5").read_bytes()
    call("verify", "one.h5", "--sample", 5)


@pytest.mark.parametrize(
    ("changes", "status", "words"),
    [
        (["posterior.draws=500"], 0, "raise posterior.draws to"),
        (["posterior.method=sir", "data.ship.cv=[0.002,0.002,0.002]"], 2, 'posterior.method = "adaptive"'),
        (["data.ship.component=calves"], 2, "calves"),
        (["replicates=1001"], 2, "raise posterior.keep"),
        (["data.ship.year=[2000,2010,2021]"], 2, "history.year"),
    ],
)
def test_a_poor_sample_or_a_bad_job_says_what_to_change(changes, status, words):
    job = write("job.toml", "replicates = 5\n" + PELLA_TOMLINSON + HISTORY + SURVEYS + FEW + SLAS)
    assert words in call("run", job, *sets(*changes), status=status).stderr


def test_a_covariance_must_be_positive_definite():
    data = SURVEYS.replace("cv = [0.2, 0.2, 0.2]", "covariance = [[0.04, 0.05, 0], [0.05, 0.04, 0], [0, 0, 0.04]]")
    refused = call("check", write("job.toml", ASSESSMENT + PELLA_TOMLINSON + HISTORY + data), status=2)
    assert "positive definite" in refused.stderr


def test_the_bundled_job_finds_its_made_up_stock_and_reports_the_fit(bundled):
    results = load(bundled("bayes"))
    low, high = np.percentile(results.conditioned_k_1plus, [2.5, 97.5])
    assert low < 7800 < high and "7,800" in (JOBS / "bayes.toml").read_text()
    assert {row["sla"] for row in table(bundled("bayes"))} >= {"pbr", "ml"}
    call("report", bundled("bayes"), "-o", "page.html")
    page = Path("page.html").read_text()
    assert all(words in page for words in ["Effective sample size", "esiduals", "rior", "shore"])
