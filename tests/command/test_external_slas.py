import json
import shlex
import subprocess
from pathlib import Path

import pytest
from support import SMALL, TARGET, call, load, mpirun, write

MINE = '[[sla]]\nname = "mine"\nrule = "external"\ncommand = ["python3", "mine.py"]\ntimeout = 2\n'
PROGRAM = """import json, sys, time
for line in sys.stdin:
    seen = json.loads(line)
    reply = json.dumps({"id": seen["id"], "limit": 3})
    if (seen["replicate"], seen["year"]) == (11, 35):
        print("my own words", file=sys.stderr, flush=True)
        FAULT
    print(reply, flush=True)
"""


@pytest.mark.parametrize("ranks", [1, 3])
def test_pbr_in_python_and_r_gives_the_built_in_catches(ranks):
    job = SMALL
    for name, program in [("rule.py", "python3"), ("rule.R", "Rscript")]:
        call("new", name)
        job += f'[[sla]]\nname = "{name}"\nrule = "external"\ncommand = "{program} {name}"\n'
        job += "parameters.recovery_factor = 0.5\n"
    call("run", write("job.toml", job), before=mpirun(ranks) if ranks > 1 else [])
    catch = load("job.h5").catch.fillna(0)
    assert catch.sel(sla="pbr").std() > 1
    assert (catch.sel(sla=["rule.py", "rule.R"]) == catch.sel(sla="pbr", drop=True)).all()


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("sys.exit(3)", "exit status: 3"),
        ("time.sleep(600)", "no answer in 2 s"),
        ("reply = 'hello'", "not a JSON object"),
        ("reply = reply.replace(': 3}', ': -3}')", "not a number from 0 up"),
        ('reply = \'{"error": "no data"}\'', "it reported: no data"),
    ],
)
def test_a_fault_is_named_and_the_mended_rule_runs(fault, words):
    write("mine.py", PROGRAM.replace("FAULT", fault))
    message = call("run", write("job.toml", SMALL + MINE), before=mpirun(2), status=1).stderr
    assert all(part in message for part in ["trial base, replicate 11", "year 35", words, "my own words"]), message
    rerun = shlex.split(message.split("To rerun it alone: ")[1].splitlines()[0])
    assert "year 35" in call(*rerun[1:], status=1).stderr
    write("mine.py", PROGRAM.replace("FAULT", "pass"))
    # What the faulty rule had finished is not the mended rule's result, so that is computed again.
    call("run", "job.toml")
    call("run", "job.toml", "-o", "straight.h5")
    assert Path("job.h5").read_bytes() == Path("straight.h5").read_bytes()


def test_an_archives_program_runs_only_when_allowed(tmp_path):
    record = f"open({str(tmp_path / 'seen.json')!r}, 'w').write(line)"
    write("mine.py", PROGRAM.replace("FAULT", record))
    call("run", write("job.toml", SMALL + MINE + "parameters = { a = 1.5, b.c = 'x' }"))
    seen = json.loads(Path("seen.json").read_text())
    assert list(seen) == ["protocol", "id", "trial", "replicate", "year", "block_years", "first_catch_year",
                          "catches", "surveys", "need", "previous_limit", "parameters"]  # fmt: skip
    assert (seen["first_catch_year"], seen["catches"][-1], seen["surveys"][-1]["year"]) == (-100, 3, 34)
    assert seen["parameters"] == {"a": 1.5, "b": {"c": "x"}}
    Path("seen.json").unlink()
    Path("mine.py").unlink()
    assert "--allow-external" in call("verify", "job.h5", status=2).stderr
    call("table", "job.h5")
    call("report", "job.h5")
    assert not Path("seen.json").exists()
    call("verify", "job.h5", "--allow-external")
    assert Path("seen.json").exists()


def test_the_rust_example():
    job = write("job.toml", SMALL + '[[sla]]\nrule = "mean_share"\nshare = 0.02')
    subprocess.run([TARGET / "release/examples/own_rule", "run", job], check=True)
    mine = load("job.h5").sel(trial="base", sla="mean_share")
    assert (mine.strike_limit.sel(year=10) == (0.02 * mine.survey_estimate[:, :3].mean("survey")) // 1).all()


def test_a_mended_helper_outdates_the_work_done_with_it():
    write(
        "mine.py",
        "import helper\n" + PROGRAM.replace('"limit": 3', '"limit": helper.LIMIT').replace("FAULT", "helper.f()"),
    )
    write("helper.py", "LIMIT = 30")
    call("run", write("job.toml", SMALL + MINE), status=1)
    write("helper.py", "LIMIT = 4\nf = int")
    call("run", "job.toml")
    assert (load("job.h5").mean_catch.sel(sla="mine") == 4).all()
    Path("helper.py").unlink()
    call("verify", "job.h5", "--allow-external")
