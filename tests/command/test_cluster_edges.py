"""What real sites do to a run: other launchers, kills, suspensions, tight limits and weak locks."""

import os
import signal
import subprocess
import time
from pathlib import Path

import pytest
from edges import WAITS_FOR_GO, job_that_links_mpi, job_that_waits, job_with, process_ids, state
from support import BINARY, SMALL, call, load, mpirun, size, wait_until, write


@pytest.fixture
def start():
    """Gives a function that starts a run, whose messages go to the file "log"."""
    started = []

    def run(job, *options, before=(), env=None):
        with open("log", "w") as log:
            command = [*before, str(BINARY), "run", job, *options]
            started.append(subprocess.Popen(command, stdout=log, stderr=log, env=os.environ | (env or {})))
        return started[-1]

    yield run
    Path("go").touch()
    for running in started:
        running.kill()
        running.wait()


def log():
    return Path("log").read_text()


def test_a_rule_that_links_mpi_has_a_world_of_its_own():
    call("run", job_that_links_mpi(), before=mpirun(2), timeout=40)
    assert (load("job.h5").mean_catch == 1).all()


def test_a_rule_loses_the_launchers_variables_and_no_others():
    job = job_with(["sh", "-c", "env > seen; exec sh rule.sh"], replicates=1)
    write("rule.sh", WAITS_FOR_GO)
    Path("go").touch()
    kept = {"SLURM_JOB_ID": "7", "OMP_NUM_THREADS": "1"}
    call("run", job, before=mpirun(1), env=kept)
    seen = Path("seen").read_text().splitlines()
    assert [line for line in seen if line.startswith(("OMPI_", "PMI"))] == []
    assert {"SLURM_JOB_ID=7", "OMP_NUM_THREADS=1"} <= set(seen)
    call("run", job, "--force")
    assert "OMPI_MCA_pml=ob1" in Path("seen").read_text()


@pytest.mark.parametrize("sent", [signal.SIGKILL, signal.SIGHUP, signal.SIGABRT])
def test_a_busy_rule_and_its_children_end_with_the_run(start, sent):
    job = job_with(["sh", "-c", "read -r request; sleep 100 & echo $$ $! > busy; wait"])
    running = start(job, "--threads=1", before=["prlimit", "--core=0", "env", "--default-signal=HUP"])
    wait_until(lambda: size("busy") > 0)
    running.send_signal(sent)
    assert running.wait() == -sent
    wait_until(lambda: [state(process) for process in process_ids("busy")] == ["Z", "Z"], 20)


def test_time_suspended_is_not_counted(start):
    running = start(job_that_waits(timeout=1), "--threads=1")
    wait_until(lambda: size("asked") > 0)
    [rule] = process_ids("asked")
    # As under Slurm, the rule stops first. Each of the two pauses is longer than the timeout.
    for process in [rule, running.pid]:
        os.kill(process, signal.SIGSTOP)
        time.sleep(1.2)
    running.send_signal(signal.SIGCONT)
    os.kill(rule, signal.SIGCONT)
    time.sleep(0.1)
    Path("go").touch()
    assert running.wait(60) == 0, log()


def test_many_rules_may_pass_the_soft_limit_on_open_files():
    # Twelve rules on one thread stand for three on 128, with the limit lowered to match.
    job = job_with(*[["sh", write("rule.sh", WAITS_FOR_GO)]] * 12, replicates=1)
    Path("go").touch()
    message = call("run", job, "--threads=1", before=["prlimit", "--nofile=32:32"], status=1).stderr
    assert "--threads" in message
    assert "ulimit -Hn" in message
    assert "installed" not in message
    call("run", job, "--threads=1", before=["prlimit", "--nofile=32:256"])


@pytest.mark.parametrize("options", [[], ["-pmi-port"]])
def test_hydras_copies_are_joined_or_refused(options):
    hydra = ["mpiexec.hydra", "-launcher", "fork", "-hosts", "127.0.0.1", "-localhost", "127.0.0.1", *options]
    done = call("run", write("job.toml", SMALL), before=[*hydra, "-n", 2], status=None)
    if "libmpich" in subprocess.run(["ldd", BINARY], capture_output=True, text=True, check=True).stdout:
        assert "2 ranks" in done.stderr
    else:
        assert "started 2 copies" in done.stderr
        assert "STRIKELIMIT_MPI" in done.stderr
        assert os.listdir() == ["job.toml"]


def test_a_launcher_that_sets_only_the_variables_of_pals_is_noticed():
    # PALS runs only on Cray's machines, so this sets what it would set for its second copy.
    pals = {"PALS_RANKID": "1", "OMPI_MCA_ess_singleton_isolated": "1"}
    job = write("job.toml", SMALL)
    assert "2 copies or more (PALS_RANKID)" in call("run", job, env=pals, status=2).stderr
    call("run", job, env=pals | {"STRIKELIMIT_MPI": "off"})


def test_the_override_starts_mpi_whatever_the_launcher_says():
    job = write("job.toml", SMALL)
    # Each copy is told that it is the only one, and would not start MPI.
    disguised = [*mpirun(2), "env", "OMPI_COMM_WORLD_SIZE=1"]
    assert "2 ranks" in call("run", job, before=disguised, env={"STRIKELIMIT_MPI": "on"}).stderr
    assert "on or off" in call("run", job, env={"STRIKELIMIT_MPI": "yes"}, status=2).stderr


def test_a_signal_ends_the_wait_for_a_rank_that_never_comes(start):
    script = 'if [ $OMPI_COMM_WORLD_RANK = 1 ]; then exec sleep 30; fi; echo $$ > first; exec "$@"'
    launcher = [*mpirun(2), "--mca", "odls_base_sigkill_timeout", "0", "sh", "-c", script, "sh"]
    running = start(write("job.toml", SMALL), before=launcher)
    wait_until(lambda: size("first") > 0)
    [first] = process_ids("first")
    # It has begun to start MPI, and so has set its signal handlers.
    wait_until(lambda: "mca_" in Path(f"/proc/{first}/maps").read_text())
    os.kill(first, signal.SIGTERM)
    assert running.wait(20) == 75
    assert "STRIKELIMIT_MPI=off" in log()


def on_node(name):
    """The environment of a node that has its own name, and whose flock sees no other node's."""
    source = f"""
    #include <string.h>
    int flock(int file, int operation) {{ return 0; }}
    int gethostname(char *name, size_t length) {{ strncpy(name, "{name}", length); return 0; }}
    """
    subprocess.run(["cc", "-shared", "-fPIC", write(f"{name}.c", source), "-o", f"{name}.so"], check=True)
    return {"LD_PRELOAD": str(Path(f"{name}.so").resolve())}


def test_a_second_run_is_refused_where_locks_are_local_to_a_node(start):
    here, there = on_node("here"), on_node("there")
    job = job_that_waits()
    running = start(job, env=here)
    wait_until(lambda: size("asked") > 0)
    message = call("run", job, "--force", env=there | {"SLURM_ARRAY_TASK_ID": "2"}, status=1).stderr
    assert f"process {running.pid} on here" in message
    assert "job array" in message
    Path("go").touch()
    assert running.wait(60) == 0, log()
    assert list(Path().glob("job.h5*")) == [Path("job.h5")]


def test_a_run_that_died_on_another_node_is_resumed(start):
    here, there = on_node("here"), on_node("there")
    job = job_that_waits()
    running = start(job, env=here)
    wait_until(lambda: size("asked") > 0)
    running.kill()
    running.wait()
    Path("go").touch()
    assert "on here) shows no sign of life" in call("run", job, env=there).stderr
    assert list(Path().glob("job.h5*")) == [Path("job.h5")]
