"""The same job gives the same bytes, now and in later releases."""

import hashlib
import json
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr
from support import JOBS, ROOT, SMALL, TYPE3, call, load, mpirun, sets, table, write

FIXTURES = ROOT / "tests/fixtures"
PART = [TYPE3, "--trial", "1a,2b,6a", "--replicates", 12, *sets("calibration.replicates=4")]
FEWER = [TYPE3, "--trial", "1a", "--replicates", 12]


def test_threads_ranks_and_instruction_sets_give_the_same_bytes():
    call("run", *PART, "-o", "one.h5", "--threads", 1)
    call("run", *PART, "-o", "two.h5", "--threads", 2)
    assert "3 ranks" in call("run", *PART, "-o", "three.h5", before=mpirun(3)).stderr
    call("run", *PART, "-o", "sixteen.h5", before=mpirun(16))
    alone = call("run", *PART, "-o", "dedicated.h5", "--coordinator", "dedicated", before=mpirun(3))
    assert "3 ranks and 2 threads" in alone.stderr
    assert "2 ranks and 63 threads" in call("run", *PART, "-o", "many.h5", "--threads", 32, before=mpirun(2)).stderr
    call("run", *PART, "-o", "hybrid.h5", "--threads", 2, before=mpirun(2))
    assert "portable" in call("run", *PART, "-o", "scalar.h5", env={"STRIKELIMIT_CPU": "portable"}).stderr
    assert len({path.read_bytes() for path in Path().glob("*.h5")}) == 1
    assert len(list(Path().iterdir())) == 8


def test_a_trial_or_sla_alone_keeps_its_numbers(bundled):
    call("run", TYPE3, "-o", "alone.h5", "--trial", "7b", "--sla", "ml")
    xr.testing.assert_equal(load("alone.h5"), load(bundled("type3")).sel(trial=["7b"], sla=["ml"]))


def test_one_replicate_alone_is_that_of_the_whole_run():
    call("run", *FEWER, "-o", "all.h5")
    alone = json.loads(call("run", *FEWER, "--replicate", 7).stdout)
    assert alone["aav"] == list(load("all.h5").aav.sel(trial="1a", replicate=7).values)


@pytest.mark.parametrize("name", ["case-study", "assessment", "bowhead"])
def test_the_job_in_an_archive_makes_the_archive_again(name):
    call("run", JOBS / f"{name}.toml", "-o", "first.h5", "--replicates", 3)
    call("run", write("again.toml", call("job", "first.h5").stdout))
    assert Path("again.h5").read_bytes() == Path("first.h5").read_bytes()
    call("verify", "first.h5")


def test_verify_names_a_single_changed_value():
    call("run", *FEWER, "-o", "x.h5")
    assert "12 of 12" in call("verify", "x.h5", before=mpirun(2)).stdout
    assert "5 of 12" in call("verify", "x.h5", "--sample", 5).stdout
    with h5py.File("x.h5", "r+") as file:
        file["catch"][0, 2, 9, 50] += 1
    found = call("verify", "x.h5", status=1)
    assert "Differs: trial 1a, replicate 9, in catch." in found.stdout
    assert "damaged" in found.stderr
    assert "damaged" in call("verify", "x.h5", "--sample", 1, status=1).stderr


def test_no_table_or_report_shows_a_changed_value():
    call("run", write("job.toml", SMALL))
    with h5py.File("job.h5", "r+") as file:
        file["mean_catch"][0, 1, 3] += 1
    for command in ("table", "report"):
        refused = call(command, "job.h5", status=1)
        assert "mean_catch fails its checksum" in refused.stderr
        assert refused.stdout == ""


def test_another_stream_version_is_not_taken_for_damage():
    call("run", write("job.toml", SMALL))
    with h5py.File("job.h5", "r+") as file:
        file.attrs["stream_version"] = 99
    found = call("verify", "job.h5", status=1)
    assert "all match" in found.stdout
    assert "stream version 99" in found.stderr
    assert "damaged" not in found.stderr


def test_truncated_foreign_and_newer_files_get_a_message():
    call("run", write("job.toml", SMALL))
    Path("cut.h5").write_bytes(Path("job.h5").read_bytes()[:30000])
    with h5py.File("foreign.h5", "w") as file:
        file["numbers"] = [1, 2]
    with h5py.File(shutil.copy("job.h5", "newer.h5"), "r+") as file:
        file.attrs["format_version"] = 99
    cases = {"cut.h5": "cut short", "foreign.h5": "not a strikelimit", "job.toml": "not an HDF5", "newer.h5": "newer"}
    for name, words in cases.items():
        for command in ("table", "report", "verify", "job"):
            assert words in call(command, name, status=2).stderr


def test_format_1_still_opens_whole():
    archive = FIXTURES / "format-1.h5"
    assert call("table", archive, "--all", "--format", "csv").stdout == (FIXTURES / "format-1.csv").read_text()
    assert "all match" in call("verify", archive, "--sample", 0, status=None).stdout
    call("report", archive, "-o", "old.html")
    for job in (FIXTURES / "format-1.toml", write("held.toml", call("job", archive).stdout)):
        call("run", job, "-o", "new.h5", "--force")
        assert [row["statistic"] for row in table("new.h5")] == [row["statistic"] for row in table(archive)]


def test_verify_says_which_correction_has_moved_an_old_archive():
    found = call("verify", FIXTURES / "format-1.h5", status=1)
    assert "18 of 18" in found.stdout
    assert "Corrected since, for pella_tomlinson: depletion under [change]" in found.stdout
    assert "a correction since then has moved its numbers" in found.stderr


def test_an_old_archive_that_no_correction_has_moved_still_verifies():
    assert "9 of 9 replicates, with 0 differences" in call("verify", FIXTURES / "format-1-unmoved.h5").stdout


def sha256(content):
    return hashlib.sha256(content).digest()


def by_replicate(variable):
    """Its values with the trials first, and any replicates next."""
    axes = variable.attrs["axes"].split()
    return np.ascontiguousarray(
        np.moveaxis(variable[:], axes.index("replicate") if "replicate" in axes else 0, int("replicate" in axes))
    )


def test_checksums_are_as_the_manual_says():
    call("run", *PART, "-o", "x.h5")
    with h5py.File("x.h5") as file:
        length = file.attrs["block_length"]
        blocks = [
            [trial[first : first + length] for first in range(0, 12, length)] for trial in by_replicate(file["catch"])
        ]
        assert len(blocks[0]) > 1
        of_trials = [sha256(b"".join(map(sha256, of_trial))) for of_trial in blocks]
        assert sha256(b"".join(of_trials)).hex() == file["catch"].attrs["sha256"]


def test_format_2_still_opens_whole_and_verifies():
    archive = FIXTURES / "format-2.h5"
    assert call("table", archive, "--all", "--format", "csv").stdout == (FIXTURES / "format-2.csv").read_text()
    assert "with 0 differences" in call("verify", archive).stdout
    call("report", archive, "-o", "old.html")


def digests(folder):
    """Of every number that some small jobs give; between them they use each model and kind."""
    jobs = {
        "every-model": [FIXTURES / "format-1.toml"],
        "yield": [JOBS / "fin.toml"],
        "assessment": [JOBS / "assessment.toml", "--replicates", 2],
        "estimation": [JOBS / "cooke.toml", "--replicates", 2],
    }
    found = {}
    for name, arguments in jobs.items():
        call("run", *arguments, "-o", folder / f"{name}.h5")
        with h5py.File(folder / f"{name}.h5") as file:
            found["stream_version"] = int(file.attrs["stream_version"])
            checksums = "".join(sha256(by_replicate(file[name])).hex() for name in file.attrs["variables"].split())
        found[name] = hashlib.sha256(checksums.encode()).hexdigest()[:16]
    return found


def test_seeded_results_are_pinned(tmp_path):
    """If a change moves them on purpose, see "What must keep working" in docs/architecture.md."""
    assert digests(tmp_path) == json.loads((FIXTURES / "pinned.json").read_text())
