import functools
import os

import pytest
from support import JOBS, call, mpirun

# Open MPI is kept on this machine, and allowed to run as root in a container.
os.environ.update(
    OMPI_MCA_pml="ob1",
    OMPI_MCA_btl="self,vader",
    OMPI_MCA_btl_vader_single_copy_mechanism="none",
    OMPI_MCA_oob_tcp_if_include="lo",
    OMPI_MCA_btl_tcp_if_include="lo",
    OMPI_ALLOW_RUN_AS_ROOT="1",
    OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1",
)
os.environ.pop("COLUMNS", None)

# These have fewer replicates or trials; the others run as they are bundled.
SMALLER = {
    "cooke": ["--replicates", 40],
    "energetics": ["--replicates", 2, "--set", "grid.stock.prey=[6, 3.5]", "--set", "yield.rates.step=0.01"],
    "minke-msy": ["--replicates", 2],
    "type3-readings": ["--replicates", 120],
    "recovery": ["--replicates", 40],
    "recovery-elsewhere": ["--replicates", 10],
    "rmp": ["--replicates", 20],
    "two-stocks": ["--replicates", 40],
    "bayes": ["--replicates", 40, "--set", "posterior.draws=2000"],
    "case-study": ["--replicates", 40],
}


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def bundled(tmp_path_factory):
    """Gives the archive of a bundled job, running it only once."""
    folder = tmp_path_factory.mktemp("bundled")

    @functools.cache
    def archive(name):
        launcher = mpirun(2) if name == "type3" else []
        call("run", JOBS / f"{name}.toml", "-o", folder / f"{name}.h5", *SMALLER.get(name, []), before=launcher)
        return folder / f"{name}.h5"

    return archive
