"""The manual against the product."""

import os
import re
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest
from support import BINARY, ROOT, call, load

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
COMMANDS = ["new", "check", "run", "table", "report", "verify", "job", "tune", "limit", "completions"]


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
    call("run", "type3.toml", "--trial", "1a", "--replicates", 60)
    for text in helps:
        shell(textwrap.dedent(text.split("Example:\n")[1]))


def test_the_job_reference_covers_every_key():
    keys = re.findall(r'^\s+\(?"([a-z_.0-9]+)",\s+[A-Z]', (ROOT / "src/job/keys.rs").read_text(), re.MULTILINE)
    assert len(keys) > 90
    reference = (ROOT / "docs/job-file.md").read_text()
    assert [key for key in keys if f"`{key}`" not in reference] == []
    slas = (ROOT / "docs/slas.md").read_text()
    for rule in ("constant", "pbr", "maximum_likelihood", "external"):
        Path("job.toml").write_text(f'[[sla]]\nrule = "{rule}"\nx = 1')
        choices = re.search(r"The choices are: ([\w, ]+)", call("limit", "job.toml", status=2).stderr)[1]
        assert [key for key in choices.split(", ") if f"`{key}`" not in slas] == []


@pytest.mark.parametrize("name", ["type3", "fin", "assessment", "cooke"])
def test_the_archive_page_covers_every_variable(bundled, name):
    page = (ROOT / "docs/archive.md").read_text()
    names = [re.sub("^(bootstrap_|drawn_.*)", "", variable) for variable in load(bundled(name)).variables]
    assert [name for name in names if name and not name.endswith("_description") and f"`{name}`" not in page] == []
