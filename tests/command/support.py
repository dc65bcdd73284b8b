"""Drives the real binary, as users do."""

import csv
import io
import json
import os
import shutil
import subprocess
import time
from pathlib import Path

import pytest
import xarray as xr

ROOT = Path(__file__).resolve().parents[2]
TARGET = ROOT / os.environ.get("CARGO_TARGET_DIR", "target")
BINARY = Path(os.environ.get("STRIKELIMIT", TARGET / "release/strikelimit"))
JOBS = ROOT / "jobs"
TYPE3 = JOBS / "type3.toml"

LIFE = """
[stock]
survival = [0.85, 0.93, 0.95, 0.97]
maturity = { age50 = 8, age95 = 11 }
msyr = 0.025
"""
SLAS = """
[[sla]]
name = "zero"
rule = "constant"
limit = 0
[[sla]]
name = "ten"
rule = "constant"
limit = 10
[[sla]]
name = "pbr"
rule = "pbr"
"""
SMALL = f"replicates = 20\n{LIFE}\n[history]\nabundance = 1000\ndepletion = 0.4\n{SLAS}"


# `scripts/test --thorough` sets this, for the sweeps that are too long for every change.
THOROUGH = bool(os.environ.get("STRIKELIMIT_THOROUGH"))


def mpirun(ranks):
    return ["mpirun", "--oversubscribe", "-n", str(ranks)]


def call(*arguments, status=0, before=(), env=None, timeout=150):
    command = [*map(str, before), str(BINARY), *map(str, arguments)]
    done = subprocess.run(
        command, capture_output=True, text=True, timeout=timeout, env=os.environ | (env or {}), check=False
    )
    assert status is None or done.returncode == status, done.stderr + done.stdout
    assert "panick" not in done.stderr, done.stderr
    return done


def write(name, text):
    Path(name).write_text(text)
    return name


def sets(*assignments):
    return [word for assignment in assignments for word in ("--set", assignment)]


def load(archive):
    return xr.load_dataset(archive, engine="netcdf4")


def run(job, *assignments):
    """The archive of a job's text, with some keys changed."""
    call("run", write("job.toml", job), "-o", "out.h5", "--force", *sets(*assignments))
    return load("out.h5")


def check(job, *assignments):
    return json.loads(call("check", write("job.toml", job), "--format", "json", *sets(*assignments)).stdout)


def table(archive, *options):
    return list(csv.DictReader(io.StringIO(call("table", archive, "--format", "csv", *options).stdout)))


def reference(name):
    return json.loads((ROOT / f"tests/reference/{name}.json").read_text())


def real_data(name):
    """A folder of real data, whose licences keep them out of the repository."""
    folder = Path(os.environ.get("STRIKELIMIT_DATA", "/nonexistent")) / name
    if not folder.is_dir():
        pytest.skip(f"this needs real data: set STRIKELIMIT_DATA to a folder that holds {name}")
    return folder


def copy_into_git(folder):
    """Makes a git repository of the project's files as they are now."""
    listed = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.run(listed, cwd=ROOT, capture_output=True, text=True, check=True).stdout.split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    for words in (["init"], ["add", "."], ["-c", "user.name=test", "-c", "user.email=", "commit", "-m", "Test"]):
        subprocess.run(["git", *words], cwd=folder, capture_output=True, check=True)
    return folder


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.002)


def size(path):
    try:
        return os.path.getsize(path)
    except FileNotFoundError:
        return 0
