"""Whatever happens to a run, the same command finishes it with the same bytes."""

import json
import os
import random
import signal
import subprocess
from pathlib import Path

import pytest
from support import BINARY, JOBS, TYPE3, call, mpirun, size, wait_until

JOB = [TYPE3, "--trial", "1a,2b", "--replicates", 150, "--sla", "zero,constant,pbr"]
# The journal ends at a little over this size.
JOURNAL_BYTES = 500_000


@pytest.fixture(scope="module")
def straight(tmp_path_factory):
    archive = tmp_path_factory.mktemp("straight") / "x.h5"
    call("run", *JOB, "-o", archive)
    return archive.read_bytes()


def start(launcher=()):
    command = [*launcher, BINARY, "run", *JOB, "-o", "x.h5"]
    return subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)


def rank(launcher, number):
    """The process id of one of the launcher's own children."""
    for children in Path(f"/proc/{launcher.pid}/task").glob("*/children"):
        for child in children.read_text().split():
            if f"OMPI_COMM_WORLD_RANK={number}".encode() in Path(f"/proc/{child}/environ").read_bytes().split(b"\0"):
                return int(child)
    raise AssertionError("no such rank")


def resume(straight, launcher=()):
    done = call("run", *JOB, "-o", "x.h5", before=launcher)
    assert Path("x.h5").read_bytes() == straight
    assert [path.name for path in Path().iterdir()] == ["x.h5"]
    return done.stderr


@pytest.mark.parametrize("seed", range(22))
def test_sigkill_at_seeded_points(straight, seed):
    luck = random.Random(seed)
    # The launcher need not wait its usual second before it kills the other ranks.
    running = start([*mpirun(3), "--mca", "odls_base_sigkill_timeout", "0"])
    wait_until(lambda: size("x.h5.journal") > 0)
    victim = rank(running, 0 if seed % 2 == 0 else luck.randrange(3))
    threshold = int(JOURNAL_BYTES ** luck.uniform(0.65, 0.98))
    wait_until(lambda: size("x.h5.journal") > threshold)
    os.kill(victim, signal.SIGKILL)
    running.communicate(timeout=60)
    assert running.returncode != 0
    assert not Path("x.h5").exists()
    assert "resuming" in resume(straight, mpirun(2) if seed % 3 == 0 else ())


@pytest.mark.parametrize("sent", [signal.SIGTERM, signal.SIGINT, signal.SIGUSR1])
@pytest.mark.parametrize("to_rank", [None, 0, 1])
def test_a_signal_saves_and_exits_75(straight, sent, to_rank):
    running = start(() if to_rank is None else mpirun(2))
    wait_until(lambda: size("x.h5.journal") > 20_000)
    os.kill(running.pid if to_rank is None else rank(running, to_rank), sent)
    assert "the same command resumes" in running.communicate(timeout=60)[1]
    assert running.returncode == 75
    assert "resuming" in resume(straight)


def test_a_second_run_and_another_job_leave_the_journal_alone(straight):
    running = start()
    wait_until(lambda: size("x.h5.journal") > 20_000)
    running.send_signal(signal.SIGSTOP)
    assert "another run" in call("run", *JOB, "-o", "x.h5", "--force", status=1).stderr
    running.kill()
    running.communicate()
    assert "another job" in call("run", *JOB, "-o", "x.h5", "--seed", 5, status=2).stderr
    assert "unfinished" in call("table", "x.h5", status=2).stderr
    os.truncate("x.h5.journal", 12_345)
    assert "resuming" in resume(straight)


def test_an_archive_is_replaced_only_by_force(straight):
    Path("x.h5").write_text("precious")
    assert "--force" in call("run", *JOB, "-o", "x.h5", status=2).stderr
    assert Path("x.h5").read_text() == "precious"
    assert not Path("x.h5.journal").exists()
    call("run", *JOB, "-o", "x.h5", "--force")
    assert Path("x.h5").read_bytes() == straight


def test_a_file_size_limit_leaves_the_run_resumable(straight):
    assert "too large" in call("run", *JOB, "-o", "x.h5", before=["prlimit", "--fsize=300000"], status=1).stderr
    assert "resuming" in resume(straight)


@pytest.mark.parametrize("kilobytes", [300, 600, 900])
def test_a_full_disk_leaves_the_run_resumable(straight, kilobytes):
    """On a real, small file system, in a namespace of its own."""
    Path("disk").mkdir()
    own = ["unshare", "--mount", *([] if os.geteuid() == 0 else ["--map-root-user"])]
    if subprocess.run([*own, "mount", "-t", "tmpfs", "none", "disk"], check=False).returncode:
        pytest.skip("this machine does not let us mount a file system")
    script = f'mount -t tmpfs -o size={kilobytes}k none disk && "$@"; status=$?; cp disk/* .; exit $status'
    message = call("run", *JOB, "-o", "disk/x.h5", before=[*own, "sh", "-c", script, "sh"], status=1).stderr
    assert "disk/x.h5" in message
    assert "No space left" in message
    Path("disk").rmdir()
    assert "resuming" in resume(straight)


@pytest.mark.parametrize("job", [JOB, [JOBS / "minke-msy.toml", "--replicates", 2], [JOBS / "assessment.toml"]])
def test_check_bounds_the_journal_closely(job):
    """A second name keeps the journal after the run has deleted it."""
    Path("x.h5.journal").touch()
    os.link("x.h5.journal", "kept")
    call("run", *job, "-o", "x.h5")
    most = json.loads(call("check", *job, "--format", "json").stdout)["journal_bytes"]
    assert most / 12 < size("kept") <= most


def test_a_resumed_yield_job_has_the_same_means():
    job = [JOBS / "minke-msy.toml", "--replicates", 3]
    Path("x.h5.journal").touch()
    os.link("x.h5.journal", "kept")
    call("run", *job, "-o", "x.h5")
    os.truncate("kept", size("kept") // 2)
    os.rename("kept", "y.h5.journal")
    assert "resuming" in call("run", *job, "-o", "y.h5").stderr
    assert Path("y.h5").read_bytes() == Path("x.h5").read_bytes()
