"""Scores all 1,050 cells of Punt & Breiwick's Table 3 against a large run of the job type3.

Usage, from the project's folder:
    strikelimit run jobs/type3.toml -o large.h5 --replicates 2000 \\
        --set stock.model=pooled --set output.trajectories=false
    python3 scripts/scorecard.py large.h5

The paper's cells come from 250 replicates, so they have Monte Carlo error of their own. Its size, sd, is found by
resampling our run. A cell agrees if ours is within 3 sd of it, plus half its last printed digit. It is near if a
further 5% of its value is enough.
"""

import csv
import sys
from collections import Counter
from pathlib import Path

import h5py  # type: ignore[import-untyped]
import numpy as np
from numpy.typing import NDArray

TABLE = Path(__file__).resolve().parents[1] / "tests/reference/type3-table3.csv"
PUBLISHED_REPLICATES = 250
RESAMPLES = 2000
ROWS = ["cells", "agree", "near, or agree"]


def rows_met(published: str, percentile: float, values: NDArray[np.float64], resamples: NDArray[np.int64]) -> list[str]:
    """The rows of the scorecard that one cell counts in. It is given as printed, as its digits matter."""
    sd = np.percentile(values[resamples], percentile, axis=1).std()
    half_a_digit = 0.5 * 10.0 ** -len(published.partition(".")[2])
    excess = abs(np.percentile(values, percentile) - float(published)) - 3 * sd - half_a_digit
    tests = [True, excess <= 0, excess <= 0.05 * abs(float(published))]
    return [row for row, is_met in zip(ROWS, tests, strict=True) if is_met]


def scorecard(archive: str) -> str:
    """A Markdown table, with a column for each SLA."""
    counts: Counter[tuple[str, str]] = Counter()
    with h5py.File(archive) as file, TABLE.open() as table:
        trials, slas = (list(file[axis].asstr()) for axis in ("trial", "sla"))
        generator = np.random.default_rng(1)
        resamples = generator.integers(len(file["replicate"]), size=(RESAMPLES, PUBLISHED_REPLICATES))
        for cell in csv.DictReader(table):
            values = file[cell["statistic"]][trials.index(cell["trial"]), slas.index(cell["sla"])]
            for row in rows_met(cell["published"], float(cell["percentile"]), values, resamples):
                counts.update([(row, cell["sla"]), (row, "all")])
    columns = [*slas, "all"]
    lines = ["| | " + " | ".join(columns) + " |", "|---" * (len(columns) + 1) + "|"]
    for row in ROWS:
        lines.append(f"| {row} | " + " | ".join(f"{counts[row, column]:,}" for column in columns) + " |")
    return "\n".join(lines)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    print(scorecard(sys.argv[1]))
