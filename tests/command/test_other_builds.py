"""A second binary, with HDF5 2 built in and MPICH for its MPI, must agree with the usual one."""

import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import xarray as xr
from support import BINARY, ROOT, SMALL, TARGET, call, copy_into_git, load, mpirun, write

HYDRA = ["mpiexec.hydra", "-launcher", "fork", "-hosts", "127.0.0.1", "-iface", "lo", "-n", "3"]
# The second binary is not optimised, so the job is tiny.
JOB = ["job.toml", "--replicates", "6", "--set", "history.abundance=100", "--set", "management.years=20"]
# These are compiled anew, without optimisation. mpi-sys would not notice a change of MPICC by itself.
REBUILT = [
    "strikelimit",
    "hdf5-metno",
    "hdf5-metno-src",
    "hdf5-metno-sys",
    "hdf5-metno-types",
    "libz-sys",
    "mpi",
    "mpi-sys",
]


def attempt(*words, **options):
    # MPICH talks through UCX, which is kept to this machine's shared memory.
    options.setdefault("env", os.environ | {"UCX_TLS": "self,posix"})
    options.setdefault("timeout", 150)
    return subprocess.run(list(map(str, words)), capture_output=True, text=True, check=False, **options)


def succeed(*words, **options):
    done = attempt(*words, **options)
    assert done.returncode == 0, done.stderr + done.stdout
    return done


@pytest.fixture(scope="module")
def other():
    """Builds the second binary in a folder of its own, which starts with the usual build's compiled crates."""
    profile, subfolder = ("dev", "debug") if BINARY.parent.name == "debug" else ("release", "release")
    folder = TARGET / "other-build" / subfolder
    if not folder.exists():
        folder.mkdir(parents=True)
        succeed("cp", "--archive", *(TARGET / subfolder / part for part in (".fingerprint", "build", "deps")), folder)
    build = ["cargo", "build", "--locked", "--features", "built-in-hdf5", *quickly(profile)]
    succeed(*build, "--target-dir", folder.parent, cwd=ROOT, env=building_env(), timeout=None)
    return folder / "strikelimit"


def quickly(profile):
    options = ["--profile", profile]
    for crate in REBUILT:
        for setting in ("opt-level=0", "debug=false", "incremental=false"):
            options += ["--config", f"profile.{profile}.package.{crate}.{setting}"]
    return options


def building_env():
    return os.environ | {
        "MPICC": "mpicc.mpich",
        "CMAKE_TOOLCHAIN_FILE": str(Path(__file__).with_name("quick_to_compile.cmake")),
        # Debian 12's CMake is too old for HDF5 2, so a newer one is installed beside this Python.
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
    }


@pytest.fixture(autouse=True)
def job(own_folder):
    write("job.toml", SMALL)


def test_the_two_builds_have_different_libraries(other):
    usual_libraries = succeed("ldd", BINARY).stdout
    assert "libmpi.so" in usual_libraries
    assert "libhdf5" in usual_libraries
    other_libraries = succeed("ldd", other).stdout
    assert "libmpich.so" in other_libraries
    assert "libmpi.so" not in other_libraries
    assert "libhdf5" not in other_libraries
    assert b"HDF5 library version: 2." in other.read_bytes()


def test_a_run_under_hydra_gives_the_bytes_of_a_lone_process(other):
    assert "3 ranks" in succeed(*HYDRA, other, "run", *JOB, "-o", "hydra.h5").stderr
    succeed(other, "run", *JOB, "-o", "alone.h5")
    assert Path("hydra.h5").read_bytes() == Path("alone.h5").read_bytes()


def test_each_build_verifies_the_archive_of_the_other(other):
    call("run", *JOB, "-o", "usual.h5")
    succeed(other, "run", *JOB, "-o", "other.h5")
    assert "6 of 6" in succeed(*HYDRA, other, "verify", "usual.h5").stdout
    assert "6 of 6" in call("verify", "other.h5", before=mpirun(2)).stdout
    # netCDF finds the axes through object references, which HDF5 changed in 1.12.
    xr.testing.assert_identical(load("other.h5"), load("usual.h5"))


def test_the_launcher_of_another_mpi_is_refused(other):
    refused = attempt(*mpirun(2), other, "run", *JOB)
    assert refused.returncode == 2
    assert "the MPI library that strikelimit was built with" in refused.stderr
    assert not Path("job.h5").exists()


def test_the_wheel_of_a_git_url_runs_with_nothing_else_in_reach(other):
    """It comes last, as it builds over the second binary in order to use that one's HDF5."""
    options = shlex.join(quickly("dev" if other.parent.name == "debug" else "release"))
    env = building_env() | {"MATURIN_PEP517_ARGS": options, "CARGO_TARGET_DIR": str(other.parents[1])}
    url = "git+" + copy_into_git(Path("git").resolve()).as_uri()
    succeed(sys.executable, "-m", "pip", "wheel", "--no-deps", url, env=env, timeout=None)
    succeed(sys.executable, "-m", "venv", "fresh")
    succeed("fresh/bin/pip", "install", "--no-compile", next(Path().glob("*.whl")), timeout=None)
    libraries = succeed("ldd", "fresh/bin/strikelimit").stdout
    assert "hdf5" not in libraries and "mpi" not in libraries
    bare = {"PATH": str(Path("fresh/bin").resolve())}
    succeed("strikelimit", "new", "type3", env=bare)
    code = "import strikelimit; strikelimit.run('type3.toml', trial='1a', replicates=2, slas={'two': lambda seen: 2})"
    succeed("python", "-c", code, env=bare)
    call("run", "type3.toml", "--trial", "1a", "--replicates", 2, "-o", "usual.h5")
    xr.testing.assert_equal(load("type3.h5").catch.drop_sel(sla="two"), load("usual.h5").catch)
