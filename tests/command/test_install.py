"""Installs from outside the checkout, and runs the main job with what was installed."""

import shutil
import subprocess
import tarfile
from pathlib import Path

import pytest
from support import TARGET, THOROUGH, call, copy_into_git, mpirun

# Sharing the build folder spares the dependencies. Less optimisation is quicker, and must give the same bytes.
CARGO = ["cargo", "--quiet", "--config", "profile.release.package.strikelimit.opt-level=0"]
JOB = ["run", "type3.toml", "--trial", "1a,2b", "--replicates", "2"]


def shell(*words, **options):
    return subprocess.run(list(map(str, words)), check=True, **options)


@pytest.fixture(scope="module")
def outside(tmp_path_factory):
    """A git repository of the files as they are now, and the crate that `cargo package` makes of it."""
    folder = tmp_path_factory.mktemp("outside")
    copy_into_git(folder / "git")
    shell(*CARGO, "package", "--locked", "--no-verify", "--target-dir", folder, cwd=folder / "git")
    with tarfile.open(next(folder.glob("package/*.crate"))) as crate:
        crate.extractall(folder / "crate")
    (folder / "target/release").mkdir(parents=True)
    for part in (".fingerprint", "build", "deps"):
        shell("cp", "--archive", TARGET / "release" / part, folder / "target/release")
    yield folder
    shutil.rmtree(folder / "target")


@pytest.mark.parametrize(
    ("source", "with_mpi"), [("git", True), ("crate", False)] + [("git", False), ("crate", True)] * THOROUGH
)
def test_install(outside, source, with_mpi):
    origin = ["--git", (outside / "git").as_uri()] if source == "git" else ["--path", next(outside.glob("crate/*"))]
    features = [] if with_mpi else ["--no-default-features"]
    shell(*CARGO, "install", "--locked", *origin, *features, "--root", Path.cwd(), "--target-dir", outside / "target")
    installed = Path("bin/strikelimit").resolve()
    assert (b"libmpi" in shell("ldd", installed, capture_output=True).stdout) == with_mpi
    shell(installed, "new", "type3")
    shell(*(mpirun(2) if with_mpi else []), installed, *JOB)
    call(*JOB, "-o", "expected.h5")
    assert Path("type3.h5").read_bytes() == Path("expected.h5").read_bytes()
    if not with_mpi:
        refused = subprocess.run([*mpirun(2), installed, *JOB], capture_output=True, text=True)
        assert "this build has no MPI" in refused.stderr
