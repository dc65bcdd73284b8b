"""Against a real Slurm with three emulated nodes."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest
from support import BINARY, ROOT, TYPE3, call, size, wait_until

OPTIONS = ["--trial", "1a,4b", "--replicates", "250"]
AWKWARD = 'it\'s a "50%j" $(job)'


@pytest.fixture(scope="module")
def slurm():
    """Gives a function that runs a command against the cluster."""
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        subprocess.run([ROOT / "scripts/local-slurm", "up", folder, "3"], check=True)

        def command(*words, status=0, **env):
            line = ["bash", "-c", f'source {folder}/env.sh && exec "$@"', "bash", *map(str, words)]
            environment = os.environ | {"STRIKELIMIT": str(BINARY)} | env
            done = subprocess.run(line, capture_output=True, text=True, env=environment, timeout=120, check=False)
            assert status is None or done.returncode == status, done.stderr
            return done.stdout + done.stderr

        yield command
        subprocess.run([ROOT / "scripts/local-slurm", "down", folder], check=True)


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    archive = tmp_path_factory.mktemp("local") / "x.h5"
    call("run", TYPE3, "-o", archive, *OPTIONS)
    return archive.read_bytes()


def submit(slurm, *options, script=ROOT / "slurm/submit", **env):
    job = shutil.copy(TYPE3, f"{AWKWARD}.toml")
    return slurm(script, job, f"{AWKWARD}.h5", "--parsable", "--nodes=3", *options, "--", *OPTIONS, **env).strip()


def log():
    return Path(f"{AWKWARD}.h5.log").read_text()


def await_state(slurm, job, *states):
    wait_until(lambda: any(f"JobState={state}" in slurm("scontrol", "show", "job", job) for state in states), 120)


def finish(slurm, job, local):
    await_state(slurm, job, "COMPLETED", "FAILED")
    assert "ExitCode=0:0" in slurm("scontrol", "show", "job", job), log()
    assert Path(f"{AWKWARD}.h5").read_bytes() == local


def test_straight_with_the_scripts_from_the_binary(slurm, local):
    call("new", "slurm")
    finish(slurm, submit(slurm, "--ntasks=3", "--cpus-per-task=2", script="slurm/submit"), local)
    assert "3 ranks and 6 threads" in log()


@pytest.mark.parametrize("launcher", ["srun --mpi=pmix", "mpirun"])
@pytest.mark.parametrize("is_preempted", [False, True])
def test_signalled_and_requeued(slurm, local, launcher, is_preempted):
    Path("site.conf").write_text(f"LAUNCHER=({launcher})\n")
    job = submit(slurm, "--ntasks=3", STRIKELIMIT_SITE="site.conf")
    wait_until(lambda: size(f"{AWKWARD}.h5.journal") > 20_000)
    if is_preempted:
        slurm("sbatch", "--partition=urgent", "--nodes=3", "--exclusive", "--output=/dev/null", "--wrap=true")
    else:
        slurm("scancel", "--batch", "--signal=USR1", job)
    await_state(slurm, job, "PENDING", "FAILED", "COMPLETED", "PREEMPTED")
    assert "JobState=PENDING" in slurm("scontrol", "show", "job", job), log()
    # Slurm would hold a requeued job for two minutes. Within a second or two its nodes still refuse it.
    slurm("scontrol", "update", f"jobid={job}", "StartTime=now+5")
    finish(slurm, job, local)
    assert "resuming" in log()
    assert "3 ranks" in log()
    # Or a later failure would be taken for pre-emption.
    assert "PreemptTime=2" not in slurm("scontrol", "show", "job", job)


def test_a_failing_run_is_not_requeued(slurm):
    Path("x.h5.journal").mkdir()
    job = slurm(ROOT / "slurm/submit", TYPE3, "x.h5", "--parsable", "--ntasks=2").strip()
    await_state(slurm, job, "FAILED")
    assert "requeueing" not in Path("x.h5.log").read_text()


def test_a_cancelled_job_stays_cancelled(slurm):
    job = submit(slurm, "--ntasks=3")
    wait_until(lambda: size(f"{AWKWARD}.h5.journal") > 20_000)
    slurm("scancel", job)
    await_state(slurm, job, "CANCELLED", "PENDING")
    assert "requeueing" not in log()


def test_a_bad_job_is_never_submitted(slurm):
    assert "0.025" in slurm(ROOT / "slurm/submit", TYPE3, "x.h5", "--", "--set", "stock.msyr=2.5", status=2)
    assert slurm("squeue", "--noheader", "--name=x") == ""


def test_a_launcher_without_mpi_is_refused(slurm):
    assert "started 2 copies" in slurm("srun", "--mpi=none", "--ntasks=2", BINARY, "run", TYPE3, status=2)
    assert list(Path().iterdir()) == []
