"""Simulation trials of Strike Limit Algorithms, from Python.

Every call drives the `strikelimit` command, so a result is the same from here, from R and from a cluster.
Further keyword arguments are the command's options: `replicates=100` is `--replicates 100`.
"""

from ._calls import check, limit, optimise, report, run, tune
from ._command import StrikelimitError, StrikelimitWarning
from ._job import write_job
from ._results import Results

__all__ = [
    "Results",
    "StrikelimitError",
    "StrikelimitWarning",
    "check",
    "limit",
    "optimise",
    "report",
    "run",
    "tune",
    "write_job",
]
