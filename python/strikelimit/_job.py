"""Turns a job, its data frames and its rule functions into the files that the command reads."""

import base64
import contextlib
import hashlib
import inspect
import os
import sys
import tempfile
import textwrap
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import cloudpickle
import pandas as pd
import tomli_w

from ._command import call

Job = str | os.PathLike[str] | Mapping[str, Any]
"""A job file, or a dict with the same keys. In a dict, a data frame can stand for a data file."""

Slas = Mapping[str, Callable[[dict[str, Any]], float] | Mapping[str, Any]]
"""SLAs to add, by name. Each is a function, or the keys of an `[[sla]]`, whose `rule` may be a function."""

_PYTHON = f"Python {sys.version_info.major}.{sys.version_info.minor}"
_LOADER = """
import base64, os, pickle, sys
sys.path += os.environ.get("STRIKELIMIT_PYTHON_PATH", "").split(os.pathsep)
strike_limit = pickle.loads(base64.b64decode("{}"))
"""


def _script(function: Callable[..., float]) -> str:
    """The template of a rule, with this function in place of its own. It is text, so an archive keeps it."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "rule.py")
        call(["new", "rule.py", "--quiet", "-o", str(path)])
        template = path.read_text()
    # Otherwise a function of an imported module would be kept by its name alone.
    module = inspect.getmodule(function)
    if module is not None:
        cloudpickle.register_pickle_by_value(module)
    try:
        pickled = base64.b64encode(cloudpickle.dumps(function)).decode()
    finally:
        if module is not None:
            cloudpickle.unregister_pickle_by_value(module)
    try:
        source = textwrap.indent(textwrap.dedent(inspect.getsource(function)), "# ")
    except (OSError, TypeError):
        source = "# The function's source is not known.\n"
    start, end = template.index("def strike_limit"), template.index("# ---- The rest")
    imports = template[template.index("import array") : start]
    return source + "\n" + imports + _LOADER.format(pickled) + template[end:]


class _Files:
    """The files of one job. Each is named by its checksum, so a call that is repeated resumes its run."""

    def __init__(self, folder: Path, prefix: str) -> None:
        self.folder, self.prefix = folder, prefix
        self.written: list[Path] = []

    def add(self, content: bytes, ending: str) -> str:
        path = self.folder / f"{self.prefix}-{hashlib.sha256(content).hexdigest()[:12]}{ending}"
        path.write_bytes(content)
        self.written.append(path)
        return path.name

    def plain(self, value: Any) -> Any:
        """A value as TOML can hold it."""
        if isinstance(value, pd.DataFrame):
            return self.add(value.to_csv(index=value.index.name is not None).encode(), ".csv")
        if isinstance(value, Mapping):
            return {key: self.plain(own) for key, own in value.items() if own is not None}
        if isinstance(value, list | tuple | range):
            return [self.plain(own) for own in value]
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        return value.tolist() if hasattr(value, "tolist") else value

    def sla(self, name: str, given: Callable[..., float] | Mapping[str, Any]) -> dict[str, Any]:
        keys = {"name": name} | (dict(given) if isinstance(given, Mapping) else {"rule": given})
        if not callable(function := keys.get("rule")):
            return keys
        script = self.add(_script(function).encode(), ".py")
        note = f"A function, kept as a pickle. To verify it takes {_PYTHON}, cloudpickle, and any modules that it uses."
        return {"description": note} | keys | {"rule": "external", "command": ["python3", script], "protocol": 2}

    def job(self, job: Job, slas: Slas | None) -> bytes:
        added = [self.sla(name, given) for name, given in (slas or {}).items()]
        if isinstance(job, Mapping):
            keys = dict(job) | ({"sla": [*job.get("sla", []), *added]} if added else {})
            return tomli_w.dumps(self.plain(keys)).encode()
        # The file's own lines keep their numbers, for the sake of messages.
        sections = []
        for keys in added:
            text = tomli_w.dumps({"sla": self.plain(keys)})
            sections.append("\n[[sla]]" + text.removeprefix("[sla]"))
        return Path(job).read_bytes() + "".join(sections).encode()


@contextlib.contextmanager
def as_file(job: Job, slas: Slas | None) -> Iterator[tuple[str, dict[str, str]]]:
    """A job file for the length of one call, and what messages should call it."""
    if not isinstance(job, Mapping) and not slas:
        yield os.path.abspath(job), {}
        return
    # A job's paths are relative to its folder, so the files go there.
    files = _Files(Path.cwd() if isinstance(job, Mapping) else Path(job).absolute().parent, ".strikelimit")
    try:
        path = str(files.folder / files.add(files.job(job, slas), ".toml"))
        yield path, {path: "the job" if isinstance(job, Mapping) else os.fspath(job)}
    finally:
        for written in files.written:
            written.unlink(missing_ok=True)


def write_job(job: Job, path: str | os.PathLike[str], slas: Slas | None = None) -> Path:
    """Writes a job file, with its data frames and its rules beside it, as for `slurm/submit`."""
    path = Path(path)
    if not isinstance(job, Mapping) and Path(job).resolve().parent != path.resolve().parent:
        raise ValueError(f"write the job into the folder of {job}, as its paths are relative to that")
    with path.open("xb") as file:
        file.write(_Files(path.parent, path.stem).job(job, slas))
    return path
