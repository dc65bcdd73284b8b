"""Kills runs with SIGKILL at seeded points, resumes them, and checks that no byte of the archive changes.

Usage, from the project's folder, on Linux with Open MPI:
    python3 scripts/soak.py --binary target/release/strikelimit --kills 1000

A round starts the job in an empty folder, kills it up to six times, and then lets it finish. The seed chooses each
run's ranks and threads, which ranks die, and when, as a share of the time that a whole run takes. The machine's timing
decides the rest, so a failure may not repeat, and the files of a failed round are kept.

A kill counts only if the run died of it, and left some file other than a finished archive. Nothing is assumed
about the names or the contents of those files.
"""

import argparse
import contextlib
import os
import random
import resource
import select
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

# Each trial has several blocks. Where SLAs are told mean catches, management waits for all the conditioning.
JOB = """
replicates = 2100
sla = [{ name = "two", rule = "constant", limit = 2 }, { name = "pbr", rule = "pbr" }]
trial = [
    { name = "base" },
    { name = "own", history.catches_told = "own" },
]
stock = { model = "pella_tomlinson", msyr = 0.025 }
history = { abundance = 1000, depletion = 0.5, catch_years = 20, catches_told = "mean" }
management = { years = 20 }
"""
ARCHIVE = "soak.h5"
PATIENCE_SECONDS = 120
MOST_KILLS_IN_A_ROUND = 6
# Runs are timed anew this often, as the machine's load changes.
ROUNDS_BETWEEN_TIMINGS = 100
# Kills are aimed a little past the expected end, so that a run's last steps are reached too.
LATEST_POINT = 1.1

# Open MPI is kept on this machine, may run as root, and need not wait a second before it kills the surviving ranks.
OPEN_MPI = {
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_btl_vader_single_copy_mechanism": "none",
    "OMPI_MCA_oob_tcp_if_include": "lo",
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
}


class SoakFailure(Exception):
    """A run did something that no kill excuses."""


@dataclass(frozen=True)
class Layout:
    """How a run is spread. One rank is a plain process, with no launcher."""

    ranks: int
    threads: int


# How often each layout is chosen. Starting MPI costs more than the whole job, so most runs do without it.
LAYOUT_WEIGHTS = {Layout(1, 1): 6, Layout(1, 2): 6, Layout(1, 4): 6, Layout(2, 1): 1, Layout(2, 2): 1, Layout(3, 1): 1}


class Run:
    """One start of the job. It counts as begun at its first line of log, which comes after MPI has started."""

    def __init__(self, command: list[str], layout: Layout, folder: Path) -> None:
        self.layout = layout
        launcher = ["mpirun", "--oversubscribe", "--bind-to", "none", "-n", str(layout.ranks)]
        self.process = subprocess.Popen(
            [*(launcher if layout.ranks > 1 else []), *command, "--threads", str(layout.threads)],
            cwd=folder,
            env=os.environ | OPEN_MPI,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
        )
        assert self.process.stderr is not None
        select.select([self.process.stderr], [], [], PATIENCE_SECONDS)
        self.begun = time.time()
        # Unlike a process id, a handle cannot pass to another process once its rank has ended.
        self.handles: list[int] = []
        for process_id in self.rank_process_ids():
            with contextlib.suppress(ProcessLookupError):
                self.handles.append(os.pidfd_open(process_id))

    def rank_process_ids(self) -> list[int]:
        if self.layout.ranks == 1:
            return [self.process.pid]
        launcher = self.process.pid
        return [int(child) for child in Path(f"/proc/{launcher}/task/{launcher}/children").read_text().split()]

    def kill(self, ranks: slice) -> None:
        for handle in self.handles[ranks]:
            with contextlib.suppress(ProcessLookupError):
                signal.pidfd_send_signal(handle, signal.SIGKILL)

    def wait(self, *, may_be_killed: bool) -> None:
        """Returns when the launcher and every rank have ended, so that the next run meets none of them."""
        try:
            log = self.process.communicate(timeout=PATIENCE_SECONDS)[1]
        except subprocess.TimeoutExpired:
            self.kill(slice(None))
            self.process.kill()
            raise SoakFailure(f"a run on {self.layout} hung") from None
        for handle in self.handles:
            has_ended = select.select([handle], [], [], PATIENCE_SECONDS)[0]
            os.close(handle)
            if not has_ended:
                raise SoakFailure(f"a rank of {self.layout} outlived its launcher")
        # mpirun reports a rank's signal as a shell does.
        statuses = [0, -signal.SIGKILL, 128 + signal.SIGKILL] if may_be_killed else [0]
        if self.process.returncode not in statuses:
            raise SoakFailure(f"a run on {self.layout} ended with status {self.process.returncode}:\n{log}")


class Soak:
    """The rounds of one soak test, and the tally of their kills."""

    def __init__(self, binary: Path, job: Path, workspace: Path) -> None:
        self.command = [str(binary), "run", str(job), "-o", ARCHIVE]
        self.folder = workspace / "round"
        self.archive = self.folder / ARCHIVE
        self.expected = workspace / "expected.h5"
        self.last_killed = workspace / "after-last-kill"
        self.run_seconds: dict[Layout, float] = {}
        self.kills = 0
        self.tally: Counter[str] = Counter()
        self.states_left: set[tuple[tuple[str, int], ...]] = set()

    def empty_the_folder(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
        shutil.rmtree(self.last_killed, ignore_errors=True)
        self.folder.mkdir()

    def files(self) -> dict[str, int]:
        return {path.name: path.stat().st_size for path in sorted(self.folder.iterdir())}

    def check_archive(self) -> None:
        if not self.archive.exists():
            raise SoakFailure("a run ended well, but wrote no archive")
        if self.archive.read_bytes() != self.expected.read_bytes():
            raise SoakFailure(f"{ARCHIVE} differs from {self.expected.name}")

    def check_finished(self) -> None:
        self.check_archive()
        if list(self.files()) != [ARCHIVE]:
            raise SoakFailure(f"a finished run left {', '.join(self.files())}")

    def time_whole_runs(self) -> None:
        """The very first of these runs gives the bytes that all others must match."""
        for layout in LAYOUT_WEIGHTS:
            self.empty_the_folder()
            run = Run(self.command, layout, self.folder)
            run.wait(may_be_killed=False)
            if self.archive.exists() and not self.expected.exists():
                shutil.copy(self.archive, self.expected)
            self.check_finished()
            # The status of the archive last changed when it got its name.
            self.run_seconds[layout] = max(self.archive.stat().st_ctime - run.begun, 0.001)

    def count_kill(self, layout: Layout, *, resumed: bool) -> None:
        self.kills += 1
        self.tally["under MPI" if layout.ranks > 1 else "of a lone process"] += 1
        if resumed:
            self.tally["of a resumed run"] += 1
        self.tally[f"left {' and '.join(self.files())}"] += 1
        self.states_left.add(tuple(self.files().items()))
        shutil.rmtree(self.last_killed, ignore_errors=True)
        shutil.copytree(self.folder, self.last_killed)

    def play_round(self, chance: random.Random, most_kills: int) -> None:
        self.empty_the_folder()
        count = min(chance.randint(1, MOST_KILLS_IN_A_ROUND), most_kills)
        *layouts, last_layout = chance.choices(list(LAYOUT_WEIGHTS), list(LAYOUT_WEIGHTS.values()), k=count + 1)
        for layout in layouts:
            point = chance.uniform(0, LATEST_POINT)
            victim = chance.randrange(layout.ranks)
            victims = chance.choice([slice(victim, victim + 1), slice(None)])
            resumed = bool(self.files())
            run = Run(self.command, layout, self.folder)
            time.sleep(point * self.run_seconds[layout])
            run.kill(victims)
            run.wait(may_be_killed=True)
            if run.process.returncode == 0 or list(self.files()) == [ARCHIVE]:
                self.tally["not counted: too late"] += 1
                self.check_finished()
                return
            # An archive must be whole from the moment that it has its name.
            if self.archive.exists():
                self.check_archive()
            if self.files():
                self.count_kill(layout, resumed=resumed)
            else:
                self.tally["not counted: too early"] += 1
        Run(self.command, last_layout, self.folder).wait(may_be_killed=False)
        self.check_finished()

    def play(self, kills: int, seed: int) -> None:
        # A round lands more than one kill on average, so this many are needed only if something is wrong.
        for number in range(20 + 5 * kills):
            if number % ROUNDS_BETWEEN_TIMINGS == 0:
                print(f"{self.kills} of {kills} kills", file=sys.stderr)
                self.time_whole_runs()
            self.play_round(random.Random(f"{seed} {number}"), kills - self.kills)
            if self.kills == kills:
                return
        raise SoakFailure("too few kills land in a run; give a longer job with --job")


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--binary", type=Path, default="target/release/strikelimit", help="default: %(default)s")
    parser.add_argument("--kills", type=int, default=1000, help="how many must land; default: %(default)s")
    parser.add_argument("--seed", type=int, default=1, help="default: %(default)s")
    parser.add_argument("--job", type=Path, help="a job file to run in place of the script's own tiny job")
    options = parser.parse_args()
    if options.kills < 1:
        parser.error("--kills must be at least 1")
    if not options.binary.is_file():
        parser.error(f"there is no {options.binary}; build it with `cargo build --release`, or give --binary")
    if not shutil.which("mpirun"):
        parser.error("there is no mpirun on PATH; install Open MPI or load its module")
    return options


def main() -> None:
    options = parse_options()
    workspace = Path(tempfile.mkdtemp(prefix="strikelimit-soak-"))
    own_job = workspace / "soak.toml"
    own_job.write_text(JOB)
    soak = Soak(options.binary.resolve(), (options.job or own_job).resolve(), workspace)
    try:
        soak.play(options.kills, options.seed)
    except SoakFailure as failure:
        sys.exit(f"After {soak.kills} kills, {failure}\nThe files are in {workspace}.")
    shutil.rmtree(workspace)

    usages = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
    cpu_seconds = sum(usage.ru_utime + usage.ru_stime for usage in usages)
    print(f"{soak.kills} kills changed no byte of the archive, in {cpu_seconds:.1f} s of CPU time.")
    print(f"They left {len(soak.states_left)} different sets of file sizes.")
    for kind, count in sorted(soak.tally.items()):
        print(f"{count:6}  {kind}")


if __name__ == "__main__":
    main()
