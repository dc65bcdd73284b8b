"""One function for each command that takes a job."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ._command import call, flags
from ._job import Job, Slas, as_file
from ._results import Results

File = str | os.PathLike[str]


def _on_job(command: str, job: Job, slas: Slas | None, options: Mapping[str, Any]) -> str:
    with as_file(job, slas) as (file, shown_as):
        return call([command, file, *flags(options)], shown_as)


def _answer(command: str, job: Job, slas: Slas | None, options: Mapping[str, Any]) -> dict[str, Any]:
    return dict(json.loads(_on_job(command, job, slas, {**options, "format": "json"})))


def run(job: Job, output: File | None = None, slas: Slas | None = None, **options: Any) -> Results:
    """Runs a job into the archive `output`, or resumes it. `force=True` replaces an archive."""
    output = output or ("results" if isinstance(job, Mapping) else Path(job).stem) + ".h5"
    _on_job("run", job, slas, options | {"output": output})
    return Results(output)


def check(job: Job, slas: Slas | None = None, **options: Any) -> dict[str, Any]:
    """What can be said of a job without running it."""
    return _answer("check", job, slas, options)


def limit(job: Job, slas: Slas | None = None, **options: Any) -> pd.DataFrame:
    """Each SLA's limit for the job's real history."""
    answer = _answer("limit", job, slas, options)
    return pd.DataFrame(answer["limits"]).assign(year=answer["year"])


def tune(job: Job, slas: Slas | None = None, **options: Any) -> dict[str, Any]:
    """The value of one `parameter` of an `sla` that meets a `target`."""
    return _answer("tune", job, slas, options)


def optimise(job: Job, output: File = "optimised.h5", slas: Slas | None = None, **options: Any) -> dict[str, Any]:
    """Searches the ranges of `vary={"key": (low, high)}` for the most of `maximise`.

    The answer has the winner's fresh run under "results".
    """
    return _answer("optimise", job, slas, options | {"output": output}) | {"results": Results(output)}


def report(archive: File, output: File | None = None, **options: Any) -> Path:
    """Writes an archive's HTML report."""
    return Results(archive).report(output, **options)
