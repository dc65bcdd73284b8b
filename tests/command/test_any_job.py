"""Any mix of model, kind and options either works or is refused with a reason."""

import random

import numpy as np
import pytest
from support import call, load, sets, write

AGED = ["stock.survival=[0.85,0.96]", "stock.maturity={age50=6,age95=9}", "stock.msyr=0.02"]
MODELS = {
    "individual": AGED,
    "pooled": AGED,
    "lumped": AGED,
    "cooke": ["stock.habitat_quality=0.6"],
    "pella_tomlinson": ["stock.msyr=0.02"],
    "energetics": ["calibration.k=300", "calibration.replicates=1", "calibration.years=100"],
}
CATCHES = "history.catches={year=[1990,1991,1995],male=[30,40,5],female=[20,50,5]}"
KINDS = {
    "trials": ["history.abundance=400", "history.depletion=0.5", "management.years=25"],
    "yield": ["yield.rates=[0,0.01,0.02,0.03,0.2]"],
    "assessment": [CATCHES, "history.abundance=400"],
    "estimation": [],
}
# Each must change the results wherever it is accepted.
OPTIONS = """
stock.allee=0.2 stock.calving_interval=1 stock.last_calving_age=20 stock.density_dependence=1+ stock.z=1.5
stock.msyl=0.65 stock.msyr_component=mature stock.lambda_max=1.02 stock.plus_group=8 stock.r_max=0.06 stock.prey=5
stock.recruitment={age50=3,age95=5} stock.birth_rate_at_k=published
environment.survival={cv=0.02,rho=0.5} environment.births.sigma=0.5 environment.habitat.sd=0.7
environment.growth.sd=0.05 environment.prey.cv=0.4 environment.catastrophe={probability=0.2,survival=0.9}
environment.catastrophe={probability=0.2,births=0.1} change.k={start=1,end=0.3} change.productivity={start=1,end=0}
change.mortality={start=1,end=3} history.catch_years=30 history.start.depletion=0.5 history.k=900
history.abundance_component=mature survey.interval=1 survey.cv=0.9 survey.additional_cv=0.4 survey.bias=3
survey.method=lognormal survey.first_year=3 management.block_years=7 management.years=1 management.need=1
management.whole_limits=false hunt.female_share=0.9 hunt.struck_and_lost=0.5 hunt.incidental=40 hunt.kill_cv=0.8
hunt.protect_mothers=true hunt.selectivity={age50=4,age95=8} yield.k=40 yield.area=30 yield.start=k
yield.harvest=["mature"] estimation.years=5 estimation.cv=0 estimation.depletion=0.05
""".split()  # noqa: SIM905
SLAS = '[[sla]]\nrule = "pbr"\nrecovery_factor = 2\n[[sla]]\nrule = "maximum_likelihood"\n'


def attempt(kind, model, options):
    """The results, or None if the job is refused."""
    keys = [f"stock.model={model}", *MODELS[model], *KINDS[kind], *options]
    keys += ["yield.area=60"] * ((kind, model) == ("yield", "energetics") and "yield.area=30" not in options)
    varies = any(key.startswith("environment") for key in options)
    if varies and MODELS[model] is AGED and kind in ("trials", "yield") and "stock.lambda_max=1.02" not in options:
        keys += ["calibration.replicates=4", "calibration.years=200"]
    job = write("job.toml", f'kind = "{kind}"\nreplicates = 3\n' + SLAS * (kind == "trials"))
    done = call("run", job, "--force", "--threads", 1, *sets(*keys), status=None)
    if done.returncode == 2:
        assert any(key.split("=")[0].split(".")[0] in done.stderr for key in keys), done.stderr
        return None
    assert done.returncode == 0, done.stderr
    return done.stdout.split("The archive")[0] + call("table", "job.h5", "--all", "--format", "csv").stdout


def assert_sound():
    for name, values in load("job.h5").items():
        if values.attrs.get("table") in ("Performance", "Yield curves", "Estimates") and "replicate" in values.dims:
            assert name == "relative_births" or np.isfinite(values).all(), name
        if values.attrs["units"].startswith("animals") and "replacement" not in name:
            assert not (values < 0).any(), name


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("kind", KINDS)
def test_no_option_is_accepted_and_ignored(kind, model):
    plain = attempt(kind, model, [])
    assert (plain is not None) == (model == {"assessment": "lumped", "estimation": "cooke"}.get(kind, model))
    for option in OPTIONS if plain else []:
        assert attempt(kind, model, [option]) != plain, option


@pytest.mark.parametrize("seed", range(4))
def test_random_jobs(seed):
    luck, ran = random.Random(seed), 0
    while ran < 15:
        kind = luck.choice(["trials", "trials", "yield"])
        options = luck.sample(OPTIONS, 3) + [CATCHES] * (kind == "trials" and luck.random() < 0.3)
        if attempt(kind, luck.choice(list(MODELS)), options):
            assert_sound()
            ran += 1
