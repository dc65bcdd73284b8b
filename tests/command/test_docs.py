"""The manual against the product."""

import json
import os
import re
import subprocess
import sys
import textwrap
import tomllib
from pathlib import Path

import pytest
from jsonschema import Draft7Validator
from support import BINARY, JOBS, ROOT, call, load

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
COMMANDS = ["new", "check", "run", "table", "report", "verify", "job", "tune", "optimise", "limit", "completions"]


def shell(script):
    path = os.pathsep.join([str(BINARY.parent), str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(["bash", "-euc", script], capture_output=True, text=True, env=os.environ | {"PATH": path})
    assert done.returncode == 0, f"{script}\n{done.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_commands_on_a_page_run_in_order(page):
    """Blocks marked `sh` are run. A block whose first line is `# NAME.ext` is saved under that name."""
    for language, text in re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL):
        if named := re.match(r"# ([\w-]+\.\w+)\n", text):
            Path(named[1]).write_text(text)
        elif language == "sh":
            shell(text)
    for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
        assert (page.parent / target).exists(), target


def test_the_example_of_each_command_runs():
    helps = [call(command, "--help").stdout for command in COMMANDS]
    assert re.findall(r"^  (\w+)  ", call("--help").stdout, re.MULTILINE) == [*COMMANDS, "help"]
    call("new", "type3")
    call("new", "case-study")
    call("new", "recovery")
    call("run", "type3.toml", "--trial", "1a", "--replicates", 60)
    for text in helps:
        shell(textwrap.dedent(text.split("Example:\n")[1]))


def test_the_schema_passes_real_jobs_and_marks_mistakes(bundled):
    call("new", "schema")
    schema = json.loads(Path("schema.json").read_text())
    Draft7Validator.check_schema(schema)
    validator = Draft7Validator(schema)
    resolved = call("job", bundled("case-study")).stdout
    for text in [resolved, *(job.read_text() for job in JOBS.glob("*.toml"))]:
        validator.validate(tomllib.loads(text))
    for mistake in ["stock.msry = 0.02", "stock.msyr = 2.5", "survey.interval = 'often'", "[[sla]]\nrule = 'pdr'"]:
        assert not validator.is_valid(tomllib.loads(mistake)), mistake


@pytest.mark.parametrize("name", ["type3", "fin", "assessment", "cooke"])
def test_the_archive_page_covers_every_variable(bundled, name):
    page = (ROOT / "docs/archive.md").read_text()
    names = [re.sub("^(bootstrap_|drawn_.*)", "", variable) for variable in load(bundled(name)).variables]
    assert [name for name in names if name and not name.endswith("_description") and f"`{name}`" not in page] == []
