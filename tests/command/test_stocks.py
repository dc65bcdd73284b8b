"""Several stocks, areas and hunts, against jobs of one stock and against numbers worked out by hand."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from support import JOBS, call, check, mpirun, run, sets, table, write

LIFE = """
[stock]
model = "lumped"
survival = [0.85, 0.95]
maturity = { age50 = 6, age95 = 9 }
plus_group = 15
msyr = 0.025
density_lag = 1
"""
YEARS = list(range(1990, 2020))
SLAS = '[[sla]]\nname = "ten"\nrule = "constant"\nlimit = 10\n[[sla]]\nrule = "pbr"\n'
COMMON = f"""
{LIFE}
[survey]
method = "lognormal"
cv = 0
[management]
years = 40
whole_limits = false
[output]
statistics = "iwc"
{SLAS}
"""


def catches(females, males):
    return f"{{ year = {YEARS}, female = {[females] * 30}, male = {[males] * 30} }}"


def one_stock(abundance, females, males, *changes):
    history = f"[history]\nabundance = {abundance}\ncatches = {catches(females, males)}\n"
    return run("replicates = 1\n" + COMMON + history, *changes).squeeze(["trial", "replicate"])


APART = f"""replicates = 1
history.year = 2020
{COMMON}
[stocks]
west = {{ abundance = 3000 }}
east = {{ abundance = 500, msyr = 0.01 }}
[areas]
gulf = {{ mixing = [1, 0], catches = {catches(40, 20)} }}
bay = {{ mixing = [0, 1], catches = {catches(3, 5)} }}
[surveys]
ship = {{ area = "gulf" }}
plane = {{ area = "bay" }}
[hunts]
big = {{ area = "gulf", survey = "ship" }}
small = {{ area = "bay", survey = "plane", block_years = 2, need = 4 }}
"""
WHOLE = ["management.whole_limits=true", "stock.calving_interval=2"]
FLOW = 'dispersal=[{from="west",to="east",rate=0.01}]'


def first(*changes):
    return run(APART, *changes).isel(trial=0, replicate=0)


@pytest.mark.parametrize(
    "changes",
    [[], ["hunt.struck_and_lost=0.2", "hunt.female_share=0.7"], ["hunt.selectivity={age50=5,age95=8}", "survey.lag=2"]],
)
def test_stocks_that_never_mix_equal_separate_jobs(changes):
    both = first(*changes)
    east = ["stock.msyr=0.01", "management.block_years=2", "management.need=4"]
    alone = [one_stock(3000, 40, 20, *changes), one_stock(500, 3, 5, *changes, *east)]
    for stock, hunt, own in zip(["west", "east"], ["big", "small"], alone, strict=True):
        for name in set(own.data_vars) - {"conditioning_tries", "redraws"}:
            if name not in ("survey_estimate", "survey_cv", "survey_year") and own[name].dtype == float:
                places = {axis: label for axis, label in [("stock", stock), ("hunt", hunt)] if axis in both[name].dims}
                assert both[name].sel(places).values == pytest.approx(own[name].values, rel=1e-5, nan_ok=True), name


def test_two_identical_stocks_that_mix_fully_equal_one_of_their_joint_size():
    mixed = ["areas.gulf.mixing=[1,1]", "stocks.west.abundance=2000", "stocks.east={abundance=1000,msyr=0.025}"]
    quiet = [f"areas.bay.catches={catches(0, 0)}", "hunts.small.need=0"]
    both, joint = first(*mixed, *quiet), one_stock(3000, 40, 20)
    for name in ("abundance_1plus", "mature_females", "catch", "conditioned_k_1plus"):
        assert both[name].sum("stock", skipna=False).values == pytest.approx(joint[name].values, rel=1e-5, nan_ok=True)
    assert both.abundance_1plus.sel(stock="west").values == pytest.approx(
        2 / 3 * joint.abundance_1plus.values, rel=1e-5
    )


@pytest.mark.parametrize("flow", [FLOW, FLOW.replace("rate=0.01", "pulse={years=[2022],number=300}")])
def test_dispersal_conserves_animals(flow):
    """With one survival for all ages, next year's stocks are that share of those that people leave."""
    sizes = ["stocks.east.abundance=1500", "areas.bay.incidental=2.5"]
    results = first(flow, *sizes, "stock.survival=[0.95]", "output.components=true").sel(sla="ten")
    left = (results.abundance_0plus - results.removals)[:, :-1]
    gain = results.abundance_1plus.values[:, 1:] / 0.95 - left.values
    moving = 0.01 * results.abundance_1plus.values[0, :-1] if "rate" in flow else 300 * (np.arange(40) == 2)
    assert gain == pytest.approx(np.array([-moving, moving]), abs=1e-8)
    assert results.removals.values[1, :-1] == pytest.approx(6.5)


def test_pooled_and_individual_agree_in_distribution():
    changes = [
        *WHOLE,
        FLOW.replace("0.01", "0.002"),
        "replicates=400",
        "areas.bay={mixing={female=[0.05,1],male=[0.1,0.5]},incidental=1}",
        "stocks.east.events=[{years=[2025],multiplier=0.7},{random_within=[20],multiplier=1.3}]",
        "hunts.small.strikes.lost=0.3",
        "hunt.protect_mothers=true",
        "output.trajectories=false",
    ]
    pooled, individual = (run(APART, *changes, f"stock.model={model}", f"seed={seed}").isel(trial=0, sla=1)
                          for seed, model in enumerate(["pooled", "individual"]))  # fmt: skip
    assert (abs(pooled.initial_abundance_1plus.values - [[3000], [500]]) <= 1).all()
    for name in ("final_depletion_1plus", "lowest_number_mature", "mean_catch"):
        for stock in range(2):
            assert pooled[name][stock].std() > 0
            assert stats.ks_2samp(pooled[name][stock], individual[name][stock]).pvalue > 0.002, (name, stock)


def test_an_event_multiplies_the_stock_and_a_lag_delays_the_births():
    at_k = [f"areas.gulf.catches={catches(0, 0)}", "sla.ten.limit=0", "output.components=true", "stock.density_lag=3"]
    west = first(*at_k, "stocks.west.events=[{years=[2025],multiplier=0.6}]").sel(stock="west", sla="ten")
    assert west.abundance_1plus.values[4:6] == pytest.approx([3000, 1800])
    birth_rate = (west.calves / west.mature_females).values
    assert birth_rate[:8] == pytest.approx(float(west.f0)) and birth_rate[8] > 1.2 * west.f0


def test_a_distribution_that_is_inherited_is_one_draw_for_all_stocks():
    results = run(APART, "replicates=5", 'stock.msyl={distribution="uniform",min=0.5,max=0.7}',
                  'stocks.east.msyr={distribution="uniform",min=0.01,max=0.02}')  # fmt: skip
    assert {name for name in results.data_vars if "drawn" in name} == {"drawn_stock_msyl", "drawn_stocks_east_msyr"}
    call("verify", "out.h5")
    msyl, msyr = float(results.drawn_stock_msyl[0, 3]), float(results.drawn_stocks_east_msyr[0, 3])
    fixed = first(f"stock.msyl={msyl}", f"stocks.east.msyr={msyr}")
    assert (fixed.abundance_1plus == results.abundance_1plus.isel(trial=0, replicate=3)).all()


@pytest.mark.parametrize("model", ["lumped", "pooled"])
def test_a_posterior_from_data_by_area(model):
    """The gulf holds both stocks and the bay only one, so the two estimates fix both."""
    one = 'kind="absolute",year=[2020],cv=[0.05]'
    data = f'data=[{{name="a",area="gulf",estimate=[3500],{one}}},{{name="b",area="bay",estimate=[500],{one}}}]'
    priors = [f'stocks.{name}.abundance={{distribution="uniform",min={size * 0.8},max={size * 1.2}}}'
              for name, size in [("west", 3000), ("east", 500)]]  # fmt: skip
    sample = ["posterior.method=sir", "posterior.draws=1000", "posterior.keep=100", "replicates=100"]
    changes = [data, *priors, *sample, "areas.gulf.mixing=[1,1]", "management.years=2", "history.first_year=2010"]
    changes += [*WHOLE, "stock.model=pooled"] * (model == "pooled")
    start = run(APART, *changes).initial_abundance_1plus.isel(trial=0)
    assert start.mean("replicate").values == pytest.approx([3000, 500], rel=0.025)
    assert start.std("replicate").values == pytest.approx([177, 25], rel=0.25)


RECORDER = """
import json, sys
for line in sys.stdin:
    seen = json.loads(line)
    if seen["year"] == 2024:
        open("seen.json", "w").write(line)
    print(json.dumps({"id": seen["id"], "limit": 3}), flush=True)
"""


def test_an_external_rule_is_told_its_hunt_and_sees_every_area_and_series_as_of_its_notice():
    write("mine.py", RECORDER)
    mine = '[[sla]]\nname = "mine"\nbig.rule = "pbr"\nsmall = { rule = "external", command = "python3 mine.py" }\n'
    run(APART + mine, "hunts.small.notice_years=1", "survey.interval=1", "hunts.small.female_share=1")
    seen = json.loads(Path("seen.json").read_text())
    assert (seen["hunt"], seen["first_catch_year"], seen["catches"][-5:]) == ("small", 1990, [8, 3, 3, 3, 3])
    gulf, bay = seen["areas"]
    assert (gulf["name"], gulf["females"][0], bay["females"][29:], bay["males"][29:]) == (
        "gulf",
        40,
        [3] * 4,
        [5, 0, 0, 0],
    )
    assert [(own["name"], own["surveys"][-1]["year"]) for own in seen["survey_series"]] == [
        ("ship", 2022),
        ("plane", 2022),
    ]
    assert seen["surveys"] == seen["survey_series"][1]["surveys"]
    Path("mine.py").unlink()
    call("verify", "out.h5", "--allow-external")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (["areas.bay.mixing=[0,0]"], ["areas.bay.mixing", "holds no stock"]),
        (["areas.bay.mixing=[0,1,1]"], ["area bay", "one for each stock", "west, east"]),
        (["hunts.small.area=bey"], ["hunts.small.area", 'did you mean "bay"']),
        (["stocks.eest.k=5"], ['did you mean "east"']),
        (["stocks.east.msry=0.01"], ["did you mean stocks.east.msyr"]),
        (["stocks.east.model=pooled"], ["stock.model holds for all stocks"]),
        (["stocks.east.msyl=0.9999", "stocks.east.msyr=0.0001"], ["stock east", "no resilience and z"]),
        (["stocks.west.msyr=0.02"], ["stock.msyr would have no effect"]),
        (["history.depletion=0.5"], ["history.depletion would have no effect", "without [stocks]"]),
        (["hunts.small.strikes.lost=0.1", "hunts.small.kill_cv=0.1"], ["hunts.small.kill_cv would have no effect"]),
        (["hunts.big.strikes.lost=0.1"], ["hunts.big.strikes", "give need, or max_landed"]),
        (["hunts.small.notice_years=3"], ["no more than block_years"]),
        (["sla.pbr.lost_count=true"], ["lost_count applies only"]),
        ([FLOW.replace("east", "west")], ["dispersal.flow1.to", "name another"]),
        ([FLOW.replace("0.01", "0.2")], ["no sizes of the stocks"]),
        ([FLOW, "stocks.east.plus_group=20"], ["the same plus_group"]),
        ([FLOW, *WHOLE, "stock.model=pooled", "stock.last_calving_age=40"], ["use the individual model"]),
        (["stocks.east.events=[{years=[1900],multiplier=0.5}]"], ["outside the run"]),
        (["stocks.east.z=@z", "draws.values.z=[2,3]", "replicates=3"], ["only 2 draws"]),
        (["stock.model=cooke"], ["stock.model", "named stocks need"]),
    ],
)
def test_bad_input_is_refused_by_name(changes, words):
    message = call("check", write("job.toml", APART), *sets(*changes), status=2).stderr
    assert all(word in message for word in words), message


def test_an_msyl_too_low_to_give_the_msyr_is_warned_of():
    warnings = [call("check", write("job.toml", APART), *sets(f"stocks.east.msyl={own}")).stderr for own in (0.01, 0.2)]
    assert ["not at the MSYR of 0.01" in text for text in warnings] == [True, False]


def test_a_hunt_must_have_a_rule_and_what_that_needs():
    for text, words in [
        (APART.replace(', survey = "ship"', ""), "cannot do without hunts.big.survey"),
        (APART + '[[sla]]\nrule = "need"', "cannot do without hunts.big.need"),
        (APART + '[[sla]]\nname = "half"\nbig.rule = "pbr"', "no rule for hunt small"),
    ]:
        assert words in call("check", write("job.toml", text), status=2).stderr


def test_the_bundled_job_by_stock_and_by_hunt(bundled):
    archive = bundled("two-stocks")
    rows = table(archive, "--stock", "residents", "--statistic", "final_depletion_1plus", "--percentiles", 50)
    by_sla = {row["sla"]: float(row["value"]) for row in rows if row["trial"] == "few_migrants"}
    assert {row["stock"] for row in rows} == {"residents"} and by_sla["capped"] > by_sla["all_need"] + 0.2
    assert {row["hunt"] for row in table(archive, "--hunt", "coast")} == {"coast"}
    call("report", archive, "-o", "page.html")
    assert all(words in Path("page.html").read_text() for words in ["stock residents", "Hunt coast"])
    assert set(
        check((JOBS / "two-stocks.toml").read_text().replace('"two-', f'"{JOBS}/two-'))["trials"][0]["stocks"]
    ) == {
        "migrants",
        "residents",
    }
    call("verify", archive, "--sample", 6, before=mpirun(2))


def test_a_row_of_an_unknown_area_is_refused():
    call("new", "two-stocks")
    with open("two-stocks-catches.csv", "a") as file:
        file.write("2024,cost,1,1\n")
    assert 'did you mean "coast"' in call("check", "two-stocks.toml", status=2).stderr


def test_tune_takes_one_hunts_parameter_and_one_stocks_statistic():
    job = write("job.toml", APART + '[[sla]]\nname = "own"\nbig.rule = "pbr"\nsmall = { rule = "constant", limit = 1 }')
    aim = ["--sla", "own", "--parameter", "small.limit", "--between", "0,4", "--format", "json"]
    found = call("tune", job, *aim, "--statistic", "mean_catch", "--stock", "east", "--target", 2.5)
    assert json.loads(found.stdout)["value"] == pytest.approx(2.5, rel=1e-3)
