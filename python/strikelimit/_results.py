"""An archive, as tables, arrays and figures."""

import functools
import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from ._command import call, flags

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Results:
    """The archive at `path`. `Results("a.h5")` opens one that was made elsewhere."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path).absolute()

    def __repr__(self) -> str:
        return f"Results({str(self.path)!r})"

    @functools.cached_property
    def dataset(self) -> xr.Dataset:
        """Every variable, with named axes. Values are read when they are first used."""
        return xr.open_dataset(self.path, engine="netcdf4")

    def table(self, **options: Any) -> pd.DataFrame:
        """Percentiles and verdicts, one to a row, with their Monte Carlo intervals."""
        return pd.DataFrame(json.loads(call(["table", str(self.path), "--format=json", *flags(options)])))

    def report(self, output: str | os.PathLike[str] | None = None, **options: Any) -> Path:
        """Writes the HTML report, by default beside the archive."""
        page = Path(output or self.path.with_suffix(".html"))
        call(["report", str(self.path), *flags(options | {"output": page})])
        return page

    def plot(self, variable: str = "abundance_1plus", ax: "Axes | None" = None, **places: str) -> "Axes":
        """Each SLA's median and 90% band over the years. `trial="1a"` picks a trial; the first is the default."""
        import matplotlib.pyplot as plt

        if variable not in self.dataset or not {"sla", "year"} <= set(self.dataset[variable].dims):
            raise ValueError(f"this archive has no trajectories of {variable} by SLA")
        values = self.dataset[variable].sel(places)
        others = [axis for axis in values.dims if axis not in ("sla", "replicate", "year")]
        values = values.isel(dict.fromkeys(others, 0)).dropna("year", how="all")
        ax = ax or plt.subplots()[1]
        for sla in values.sla.values:
            low, median, high = values.sel(sla=sla).quantile([0.05, 0.5, 0.95], "replicate").values
            (line,) = ax.plot(values.year, median, label=sla)
            ax.fill_between(values.year, low, high, color=line.get_color(), alpha=0.2)
        label = self.dataset[variable].attrs["description"]
        ax.set(xlabel="Year of management", ylabel=label, title=f"Trial {values.trial.item()}")
        ax.legend()
        return ax
