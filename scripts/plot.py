"""Draws one trial's abundance under each SLA. Needs xarray, netCDF4 and matplotlib.

python3 plot.py ARCHIVE.h5 FIGURE.png [TRIAL]
"""

import sys

import matplotlib.pyplot as plt
import xarray as xr


def main(archive: str, figure: str, trial: str | None = None) -> None:
    with xr.open_dataset(archive) as results:
        trial = trial or str(results.trial.values[0])
        bands = results.abundance_1plus.sel(trial=trial).quantile([0.05, 0.5, 0.95], "replicate")
    plt.rcParams["text.parse_math"] = False
    for sla in bands.sla.values:
        low, median, high = bands.sel(sla=sla).values
        plt.fill_between(bands.year, low, high, alpha=0.2)
        plt.plot(bands.year, median, label=sla)
    plt.xlabel("Year")
    plt.ylabel("1+ animals: median and 90% band")
    plt.title(f"Trial {trial}")
    plt.legend()
    plt.savefig(figure, dpi=150, bbox_inches="tight")


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    main(*sys.argv[1:])
