"""Against a real Slurm with three emulated nodes."""

import os
import shlex
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import pytest
from edges import job_that_links_mpi, job_that_waits, process_ids, state
from support import BINARY, ROOT, SMALL, TYPE3, call, load, size, wait_until, write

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


def submit_small(slurm, *options, job=None, **env):
    job = job or write("job.toml", SMALL)
    return slurm(ROOT / "slurm/submit", job, "x.h5", "--parsable", *options, **env).strip()


def final_log(slurm, job, ending="COMPLETED"):
    await_state(slurm, job, "COMPLETED", "FAILED")
    text = Path("x.h5.log").read_text()
    assert f"JobState={ending}" in slurm("scontrol", "show", "job", job), text
    return text


def on_a_terminal(slurm, *command):
    return slurm("timeout", "40", "script", "-qec", shlex.join(map(str, command)), "/dev/null", status=None)


@pytest.mark.parametrize("mpi", ["none", "pmix"])
def test_a_run_typed_in_an_interactive_step_runs_alone(slurm, mpi):
    write("job.toml", SMALL)
    # The second task ends at once, as a shell with no input does. The first has job control.
    write("typed", f"[ $SLURM_PROCID = 0 ] || exit 0\n{BINARY} run job.toml\necho status $?\n")
    shown = on_a_terminal(slurm, "srun", "-n2", f"--mpi={mpi}", "--pty", "bash", "--norc", "-i", "typed")
    assert "status 0" in shown


def test_a_script_that_every_task_runs_is_joined_even_on_a_terminal(slurm):
    write("job.toml", SMALL)
    shown = on_a_terminal(slurm, "srun", "-n2", "--mpi=pmix", "--pty", "sh", "-c", f"{BINARY} run job.toml; true")
    assert "2 ranks" in shown


def test_a_rule_that_links_mpi_has_a_world_of_its_own(slurm):
    slurm("srun", "--mpi=pmix", "--ntasks=2", BINARY, "run", job_that_links_mpi())
    assert (load("job.h5").mean_catch == 1).all()


def test_a_suspended_job_goes_on(slurm):
    job = submit_small(slurm, "--ntasks=1", job=job_that_waits(timeout=2))
    wait_until(lambda: size("asked") > 0)
    slurm("scontrol", "suspend", job)
    rule = process_ids("asked")[0]
    wait_until(lambda: state(rule) == "T")
    time.sleep(2.5)
    slurm("scontrol", "resume", job)
    wait_until(lambda: state(rule) != "T")
    Path("go").touch()
    final_log(slurm, job)


def test_the_sites_modules_reach_the_ranks_without_export(slurm):
    # This binary, like one that needs a module's libraries, starts only with what load_modules sets.
    write("needy", f'#!/bin/sh\n[ "$FROM_MODULE" ] && exec {BINARY} "$@"\n')
    Path("needy").chmod(0o755)
    write("site.conf", 'load_modules() { export FROM_MODULE=1; source "${SLURM_CONF%/*}/env.sh"; }\n')
    job = submit_small(slurm, "--ntasks=2", "--export=NONE", STRIKELIMIT="./needy", STRIKELIMIT_SITE="site.conf")
    assert "2 ranks" in final_log(slurm, job)


@pytest.mark.parametrize("launcher", ["srun --mpi=pmix", "mpirun"])
def test_whole_nodes_are_filled(slurm, launcher):
    write("site.conf", f"LAUNCHER=({launcher})\n")
    text = final_log(slurm, submit_small(slurm, "--nodes=2", "--exclusive", STRIKELIMIT_SITE="site.conf"))
    assert "4 ranks" in text
    assert "CPUs" not in text


def test_idle_cpus_are_pointed_out(slurm):
    job = submit_small(slurm, "--nodes=2", "--ntasks=2", "--exclusive")
    assert "uses 2 of the job's 4 CPUs" in final_log(slurm, job)


@pytest.mark.parametrize(
    ("options", "words"), [(["--array=1-2"], "job array"), (["-n1", ":", "-n2"], "heterogeneous job")]
)
def test_arrays_and_heterogeneous_jobs_are_refused(slurm, options, words):
    assert words in slurm(ROOT / "slurm/submit", TYPE3, "x.h5", *options, status=2)
    # The batch script refuses them as well, if they get past submit.
    script = [ROOT / "slurm/strikelimit.sbatch", ROOT / "slurm", "", BINARY, TYPE3, "x.h5"]
    slurm("sbatch", "--output=x.h5.log", *options, *script)
    wait_until(lambda: size("x.h5.log") > 0)
    assert words in Path("x.h5.log").read_text()


def test_a_search_runs_under_submit(slurm):
    search = ["--sla", "pbr", "--vary", "recovery_factor=0.1,1", "--maximise", "mean_catch", "--generations", "3"]
    job = write("job.toml", SMALL + '[[criterion]]\nname = "safe"\nstatistic = "extinct"\nat_most = 0')
    assert "SLA pbr: recovery_factor = " in final_log(slurm, submit_small(slurm, "--ntasks=2", "--", *search, job=job))
    call("optimise", "job.toml", "-o", "alone.h5", *search)
    assert Path("x.h5").read_bytes() == Path("alone.h5").read_bytes()
    assert "rmax" in slurm(ROOT / "slurm/submit", "job.toml", "y.h5", "--", *search, "--vary", "rmax=0,1", status=2)
