"""The humpback assessments of Zerbini et al., against an independent implementation of their method."""

import shutil

import numpy as np
import pytest
from support import ROOT, call, load, real_data, reference

REFERENCE = reference("humpback")


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    folder = shutil.copytree(real_data("humpback"), tmp_path_factory.mktemp("real") / "humpback")
    folder.chmod(0o755)
    return shutil.copy(ROOT / "tests/published/humpback.toml", folder)


@pytest.mark.parametrize("name", REFERENCE["cases"])
def test_each_posterior_is_within_its_tolerance(job, name):
    call("run", job, "--trial", name, "-o", "out.h5")
    results, case = load("out.h5").squeeze("trial"), REFERENCE["cases"][name]
    assert results.ess > 10_000
    misses = {}
    for statistic, expected in case["converged"].items():
        values = results[statistic].values
        found = np.percentile(values, [2.5, 50, 97.5]) if values.ndim else values
        if not (abs(found - expected) <= case["tolerance"][statistic]).all():
            misses[statistic] = (found, expected)
    assert not misses


@pytest.mark.parametrize("method", ["evidence", "mean_likelihood"])
def test_the_average_mixes_the_cases_by_their_weights(job, method):
    average = REFERENCE["average"]
    call("run", job, "--trial", ",".join(average["cases"]), "--set", f"posterior.average={method}", "-o", "out.h5")
    results = load("out.h5")
    parts = results.sel(trial=average["cases"])
    assert parts.model_weight.values == pytest.approx(average["weights"][method], abs=average["tolerance"])
    shares = [np.isin(results.k.sel(trial="average"), own).mean() for own in parts.k]
    assert shares == pytest.approx(parts.model_weight.values, abs=0.001)


def test_cases_with_other_data_are_not_averaged(job):
    refused = call("run", job, "--trial", "reference,sdata3", "--set", "posterior.average=evidence", status=2)
    assert "sdata3" in refused.stderr
