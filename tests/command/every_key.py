"""The table of keys as `new schema` gives it, and small jobs to try each key on."""

import functools
import json
import subprocess
import tomllib
from dataclasses import dataclass

import h5py
import numpy as np
from jsonschema import Draft7Validator
from support import BINARY, call, sets, write

AGED = ["stock.survival=[0.85,0.96]", "stock.maturity={age50=6,age95=9}", "stock.msyr=0.02"]
SMALL_CALIBRATION = ["calibration.replicates=2", "calibration.years=100"]
MODELS = {
    "individual": AGED,
    "pooled": AGED,
    "lumped": AGED,
    "cooke": ["stock.habitat_quality=0.6"],
    "pella_tomlinson": ["stock.msyr=0.02"],
    "energetics": ["calibration.k=200", *SMALL_CALIBRATION],
}
VARIATION = {"cooke": "habitat.sd", "pella_tomlinson": "growth.sd", "energetics": "prey.cv"}
CATCHES = "{year=[1990,1991,1995],male=[30,40,5],female=[20,50,5]}"
SURVEYS = "{year=[1991,1993,1995],estimate=[380,390,430],cv=[0.2,0.2,0.3]}"
SLAS = """
[[sla]]
rule = "pbr"
recovery_factor = 2
[[sla]]
rule = "maximum_likelihood"
[[sla]]
rule = "constant"
limit = 3.5
"""
# Values to try for a key that has none yet. Those that its schema allows are tried in this order.
SAMPLES = [
    *(CATCHES.replace("40", "45"), SURVEYS.replace("390", "490")),
    *("{age50=3,age95=5}", "[0.8,0.95]", "[0.1,0.04]", "[0,0.3,1]", "[0.005,0.015]", "[-1,3,9]", "[1996,1999]"),
    "[1992,1995]",
    *("0.03", "0.3", "0.62", "1.02", "3", "12", "40", "700", "1997"),
]


@functools.cache
def schema():
    return json.loads(subprocess.run([BINARY, "new", "schema", "-o", "-"], capture_output=True, check=True).stdout)


def keys(section=None, prefix=""):
    """Each dotted key that can change a number, with its schema."""
    found = {}
    for name, node in (section or schema())["properties"].items():
        if name not in ("trial", "grid", "sla", "title", "description", "kind", "model", "stocks"):
            found |= {prefix + name: node} if "description" in node else {}
            found |= keys(node, f"{prefix}{name}.") if "properties" in node else {}
    return found


@dataclass(frozen=True)
class Base:
    """A small job that runs."""

    kind: str
    model: str
    variant: str

    def __str__(self):
        return f"{self.kind}-{self.model}-{self.variant}"

    def assignments(self):
        is_aged = MODELS[self.model] is AGED
        variation = "environment." + VARIATION.get(self.model, "survival.sd")
        found = [f"stock.model={self.model}", *MODELS[self.model]]
        if self.kind == "trials":
            found += ["management.years=25", "history.abundance=400", "history.depletion=0.5"]
        if self.kind == "yield":
            found += ["yield.rates.to=0.04", "yield.rates.step=0.01"] + ["yield.area=40"] * (self.model == "energetics")
        if self.kind == "assessment" and self.variant != "bayesian":
            size = f"history.surveys={SURVEYS}" if self.variant == "rich" else "history.abundance=400"
            return [*found, f"history.catches={CATCHES}", size, "stock.recruitment={age50=2,age95=4}"]
        if self.variant == "rich":
            found += [f"{variation}=0.04", "environment.catastrophe={probability=0.2,survival=0.98}"]
            found += ["stock.recruitment={age50=2,age95=4}", "environment.births.sd=0.2", *SMALL_CALIBRATION] * is_aged
            found += ["stock.msyl=0.6"] * is_aged
            real = [f"history.catches={CATCHES}", f"history.surveys={SURVEYS}", "management.need=4.3"]
            found += real * (self.kind == "trials")
        if self.variant == "still":
            found += [f"{variation}=0", "environment.catastrophe.probability=0"]
            found += ["history.depletion=1", "history.catch_years=0"] * (self.kind == "trials")
        if self.variant == "bayesian":
            found = [*self.posterior(), *(own for own in found if not own.startswith("history"))]
        if self.variant == "depleted":
            found += [f"history.catches={CATCHES}", "history.start.depletion=0.6"]
            found += ["stock.recruitment={age50=2,age95=4}"] * is_aged
        return found

    def posterior(self):
        catches = "{year=[1990,1991,1995],low=[30,40,5],high=[40,70,5]}"
        data = SURVEYS.replace("0.2,0.2,0.3", "1,1,2").replace("{", '[{name="ship",kind="absolute",') + "]"
        prior = '{distribution="uniform",min=300,max=500}'
        sample = ["posterior.draws=500", "posterior.keep=5", "posterior.method=sir"]
        return [f"history.catches={catches}", f"data={data}", f"history.abundance={prior}", *sample]

    def run(self, *more, slas=SLAS):
        """What the job gives with these changes; its results are None if it is refused."""
        text = f'kind = "{self.kind}"\nreplicates = 3\n' + slas * (self.kind == "trials")
        changes = sets(*self.assignments(), *more)
        done = call("-q", "run", write("job.toml", text), "--force", "--threads", 1, *changes, status=None)
        assert done.returncode in (0, 2), done.stderr
        if done.returncode == 2:
            return Outcome(None, {}, done.stderr)
        with h5py.File("job.h5") as file:
            numbers = {name: file[name][()] for name in file.attrs["variables"].split()}
            return Outcome(numbers, tomllib.loads(file.attrs["job"]), done.stderr)


BASES = [
    *(
        Base(kind, model, variant)
        for kind in ("trials", "yield")
        for model in MODELS
        for variant in ("plain", "rich", "still")
    ),
    *(Base("trials", model, "depleted") for model in ("lumped", "cooke", "pella_tomlinson")),
    Base("assessment", "lumped", "plain"),
    Base("assessment", "lumped", "rich"),
    Base("assessment", "pella_tomlinson", "bayesian"),
    Base("trials", "pella_tomlinson", "bayesian"),
    Base("estimation", "cooke", "plain"),
]


@dataclass
class Outcome:
    numbers: dict | None
    resolved: dict
    messages: str

    def has_numbers_of(self, other):
        return self.numbers.keys() == other.numbers.keys() and all(
            np.array_equal(values, other.numbers[name], equal_nan=True) for name, values in self.numbers.items()
        )

    def value(self, key):
        """As the resolved job has it, or None."""
        node = self.resolved
        for name in key.split("."):
            node = node.get(name) if isinstance(node, dict) else None
        return node


def choices(node):
    """The words that a schema lists, however deep."""
    if isinstance(node, dict):
        return node.get("enum", []) + choices([node.get("anyOf"), node.get("items")])
    return [word for part in node or [] for word in choices(part)]


def values_to_try(node, present, luck):
    """As TOML: values that the key's schema allows, other than the present one, the likeliest first."""
    texts = [*SAMPLES, "true", "false"]
    texts += map(json.dumps, choices(node))
    if type(present) is float and present != 0:
        texts = [repr(present * factor) for factor in luck.sample([0.6, 0.8, 1.4], 3)]
    if type(present) is int and present != 0:
        texts = [str(present + step) for step in luck.sample([-1, 1, 2], 3)]
    validator = Draft7Validator(node | {"definitions": schema()["definitions"]})
    parsed = {text: tomllib.loads(f"x = {text}")["x"] for text in texts}
    return [text for text, value in parsed.items() if validator.is_valid(value) and present not in (value, [value])]


def accepted(base, plain, key, luck):
    """Each assignment to the key that the job takes, with its outcome."""
    for text in values_to_try(keys()[key], plain.value(key), luck):
        outcome = base.run(f"{key}={text}")
        if outcome.numbers is not None:
            yield f"{key}={text}", outcome
        elif f"{key} would have no effect" in outcome.messages:
            return
