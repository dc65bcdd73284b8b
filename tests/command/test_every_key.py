"""Every key of the table acts or says that it does not, alone and in pairs. A new key is tried without being listed."""

import itertools
import json
import random
import re

import pytest
from every_key import BASES, Base, accepted, keys, schema, values_to_try
from support import ROOT, THOROUGH, call, write

TRIAL_SETS = [base for base in BASES if base.kind == "trials" and base.variant != "bayesian"]
PAIRS_PER_BASE = 8 if THOROUGH else 2
# Every fourth base still has each model and each variant.
SWEPT = BASES if THOROUGH else BASES[::4]
# These keys have a meaning only together with another, which no base has. A zero estimate needs poor surveys.
COMPANIONS = {"stock.juvenile_last_age": "stock.f_max=0.9", "survey.zero_estimate": "survey.cv=2"}
# These name files, or need several trials, named stocks or a constant catch, and have tests of their own.
ELSEWHERE = (
    {"data", "draws", "posterior.average", "history.depletion_component"}
    | {
        key
        for key in keys()
        if re.search(rf"^\| `{key}` .*(named|with \[stocks\])", (ROOT / "docs/keys.md").read_text(), re.M)
    }
    | {"stocks", "survey.reference_area"}
)
TRIED = set()


@pytest.mark.parametrize("base", SWEPT, ids=str)
def test_each_key_changes_a_number_or_is_named_in_a_warning(base):
    luck, plain = random.Random(str(base)), base.run()
    assert plain.numbers is not None, plain.messages
    silent = []
    for key, node in keys().items():
        if key in COMPANIONS:
            continue
        # Of several choices, one may mean the same as the default for this stock.
        attempts = list(itertools.islice(accepted(base, plain, key, luck), 3 if "enum" in str(node) else 1))
        TRIED.update([key] * bool(attempts))
        acts = any(not outcome.has_numbers_of(plain) or key in outcome.messages for _, outcome in attempts)
        silent += [assignment for assignment, _ in attempts if not acts]
    assert not silent, " ".join(silent)


def test_each_key_is_accepted_somewhere():
    luck, waiting = random.Random(1), set(keys()) - TRIED - ELSEWHERE - set(COMPANIONS)
    for base in BASES:
        plain = waiting and base.run()
        waiting = {key for key in waiting if not next(accepted(base, plain, key, luck), None)}
    assert waiting == set()
    base = Base("trials", "lumped", "plain")
    for key, companion in COMPANIONS.items():
        assert not base.run(companion, f"{key}=2").has_numbers_of(base.run(companion, f"{key}=4"))


def test_each_parameter_of_a_rule_changes_its_limits():
    base, luck = Base("trials", "lumped", "plain"), random.Random(1)
    common = ["management.whole_limits=false", "management.years=100", "history.depletion=0.3"]
    plain = base.run(*common)
    nodes = schema()["properties"]["sla"]["items"]["properties"]
    for sla in plain.resolved["sla"]:
        switches = {"round_to_nearest"} if sla["rule"] == "maximum_likelihood" else set()
        for key in sorted((sla.keys() | {"max_change"} | switches) - {"rule", "name"}):
            changes = [f"sla.{sla['name']}.{key}={text}" for text in values_to_try(nodes[key], sla.get(key), luck)]
            assert any(not base.run(*common, change).has_numbers_of(plain) for change in changes), key


def pairs(base, names=None, common=()):
    """Some pairs of assignments that the job takes together, with their outcome."""
    luck, plain = random.Random(f"pairs {base}"), base.run()
    names = names or [key for key in keys() if not key.startswith(("output", "yield", "estimation", "assessment"))]
    found = 0
    for _ in range(400):
        singles = [next(accepted(base, plain, key, luck), None) for key in luck.sample(names, 2)]
        pair = [single[0] for single in singles if single]
        if len(pair) == 2 and (outcome := base.run(*pair, *common)).numbers is not None:
            yield pair, outcome
            if (found := found + 1) == PAIRS_PER_BASE:
                return
    pytest.fail("too few pairs run")


def assert_within_limit_and_need(outcome):
    numbers, block_years = outcome.numbers, outcome.value("management.block_years")
    catch, limit = numbers["catch"][..., :-1], numbers["strike_limit"][..., :-1]
    assert outcome.value("hunt.kill_cv") > 0 or (catch <= limit).all()
    if "need" in numbers:
        unused = (numbers["need"][:, None, :, :-1] - limit).cumsum(-1)
        assert (unused[..., block_years - 1 :: block_years] > -1e-6).all()


def assert_no_animal_appears(base, outcome):
    """A female weans at most one calf a year, or two in the lumped model unless that warns."""
    numbers = outcome.numbers
    removals = numbers.get("removals", numbers["catch"])[..., :-1]
    assert (removals >= numbers["catch"][..., :-1]).all()
    if base.model not in ("cooke", "pella_tomlinson") and "calves a year" not in outcome.messages:
        calves = numbers["mature_females"][..., :-1] * (2 if base.model == "lumped" else 1)
        stock = numbers["abundance_1plus"]
        assert (stock[..., 1:] <= stock[..., :-1] - removals + calves + 1e-6).all()
    for name, values in numbers.items():
        assert not name.startswith(("final_", "lowest_", "mean_", "need_")) or (values >= 0).all(), name


def assert_limit_is_the_first_block(outcome):
    if not outcome.value("history.surveys") or (outcome.numbers["survey_year"] < 0).any():
        return
    write("held.toml", call("job", "job.h5").stdout)
    limits = json.loads(call("limit", "held.toml", "--format", "json").stdout)["limits"]
    # Without real catches, each replicate's SLAs are told a history of its own.
    for place, limit in enumerate(limits if outcome.value("history.catches") else []):
        assert list(outcome.numbers["strike_limit"][0, place, 0, : len(limit["yearly"])]) == limit["yearly"]


NEUTRAL = ["survey.bias={start=1,end=1}", "hunt.incidental={start=0,end=0}", "change.k=1", "change.productivity=1"]


@pytest.mark.parametrize("base", TRIAL_SETS, ids=str)
def test_what_must_hold_for_any_pair(base):
    for pair, outcome in pairs(base):
        print(pair)
        assert_within_limit_and_need(outcome)
        assert_no_animal_appears(base, outcome)
        assert_limit_is_the_first_block(outcome)
        assert base.run(*NEUTRAL, *pair).has_numbers_of(outcome)

        key, text = pair[1].split("=", 1)
        if type(outcome.value(key)) is float:
            drawn = base.run(pair[0], f'{key}={{distribution="choice",values=[{text}]}}')
            del drawn.numbers[f"drawn_{key.replace('.', '_')}"]
            assert drawn.has_numbers_of(outcome)


TINY = [
    "change.k={start=1,end=1.0000001}",
    "change.productivity=1.0000001",
    "hunt.struck_and_lost=1e-8",
    "hunt.incidental=1e-7",
    "hunt.kill_cv=1e-8",
    "survey.additional_cv=1e-6",
]
TINY_WITH_AGES = ["change.mortality=1.0000001", "hunt.selectivity=[0,0.5,0.50000001]"]


@pytest.mark.parametrize("base", [b for b in TRIAL_SETS if b.model in ("lumped", "cooke", "pella_tomlinson")], ids=str)
def test_tiny_values_change_next_to_nothing(base):
    """In a model of whole animals any change, however small, leads to other births and deaths."""
    smooth = ["management.whole_limits=false", "output.statistics=iwc"]
    for pair, outcome in pairs(base, common=smooth):
        nudged = base.run(*TINY, *TINY_WITH_AGES * (base.model == "lumped"), *pair, *smooth)
        for name in ("abundance_1plus", "lowest_depletion_1plus", "final_depletion_mature", "mean_catch"):
            assert nudged.numbers[name] == pytest.approx(outcome.numbers[name], rel=1e-3, abs=1e-3), (pair, name)


@pytest.mark.parametrize("variant", ["plain", "depleted"])
def test_every_death_in_the_lumped_model_is_accounted_for(variant):
    """With one survival for all ages, next year's stock is that share of those that people leave."""
    base = Base("trials", "lumped", variant)
    names = [key for key in keys() if key.startswith(("hunt", "management", "history", "stock.recruitment"))]
    common = ["stock.survival=[0.95]", "output.components=true", "hunt.incidental=2.5"]
    for pair, outcome in pairs(base, names, common):
        left = outcome.numbers["abundance_0plus"] - outcome.numbers["removals"]
        assert outcome.numbers["abundance_1plus"][..., 1:] == pytest.approx(0.95 * left[..., :-1], abs=1e-8), pair


# The two are one model as long as no mother is hunted, and her survival does not vary.
SAME_MODEL = [
    "change.k={start=1,end=0.5}",
    "change.productivity=0.3",
    "stock.allee=0.2",
    "stock.z=1",
    "stock.density_dependence=1+",
    "stock.recruitment={age50=3,age95=5}",
    "hunt.struck_and_lost=0.3",
    "hunt.selectivity={age50=8,age95=12}",
    "hunt.kill_cv=0.5",
    "environment.catastrophe={probability=0.2,births=0.3}",
]


@pytest.mark.parametrize("pair", random.Random(1).sample(list(itertools.combinations(SAME_MODEL, 2)), 20), ids=" ".join)
def test_lumped_is_the_mean_of_a_very_large_pooled_stock(pair):
    past = ["history.catches={year=[1990,1991],male=[2e8,1e8],female=[0,0]}", "history.k=1e9"]
    common = ["stock.resilience=0.8", "stock.z=2.39", "stock.plus_group=30", "hunt.female_share=0", *past, *pair]
    slas = '[[sla]]\nrule = "constant"\nlimit = 2e6'
    lumped = Base("trials", "lumped", "plain").run(*common, slas=slas).numbers
    pooled = Base("trials", "pooled", "plain").run(*common, "stock.calving_interval=1", slas=slas).numbers
    for name in ("abundance_1plus", "mature_females", "lowest_depletion_1plus", "mean_catch"):
        assert pooled[name] == pytest.approx(lumped[name], rel=1e-3), name
