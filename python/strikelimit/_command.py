"""Runs the command, and turns its log into progress, warnings and errors."""

import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import warnings
from collections.abc import Iterable, Mapping
from typing import Any


class StrikelimitError(RuntimeError):
    """The command failed. `status` is its exit code: 2 for bad input, 75 if it was interrupted, else 1."""

    def __init__(self, message: str, status: int = 1) -> None:
        super().__init__(message)
        self.status = status


class StrikelimitWarning(UserWarning):
    """The command warned of something that may make a result other than was meant."""


def binary() -> str:
    """The command that STRIKELIMIT names, else the one that was installed with this module."""
    folders = [sysconfig.get_path("scripts"), sysconfig.get_path("scripts", "posix_user"), os.environ.get("PATH", "")]
    found = shutil.which(os.environ.get("STRIKELIMIT", "strikelimit"), path=os.pathsep.join(folders))
    if found is None:
        raise StrikelimitError("cannot find the strikelimit command; reinstall, or set STRIKELIMIT to its path")
    return found


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Iterable) and not isinstance(value, str):
        return ",".join(map(_text, value))
    return str(value)


def flags(options: Mapping[str, Any]) -> list[str]:
    """A dict, as for `set` and `vary`, repeats its option for each key."""
    words = []
    for name, value in options.items():
        flag = "--" + name.replace("_", "-")
        if isinstance(value, Mapping):
            for key, own in value.items():
                is_list = name == "set" and isinstance(own, list | tuple)
                words.append(f"{flag}={key}=" + (f"[{_text(own)}]" if is_list else _text(own)))
        elif value is True:
            words.append(flag)
        elif value is not None and value is not False:
            words.append(f"{flag}={_text(value)}")
    return words


def call(words: Iterable[str], shown_as: Mapping[str, str] | None = None) -> str:
    """What the command prints. `shown_as` has the names that messages should give to files made on the way."""
    # A rule's process must be of this Python, and find the modules that this one can.
    env = os.environ | {"STRIKELIMIT_PYTHON_PATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    env["PATH"] = os.pathsep.join([os.path.dirname(sys.executable), env.get("PATH", os.defpath)])
    command = [binary(), *words]
    error: list[str] = []
    with (
        tempfile.TemporaryFile("w+", encoding="utf-8") as output,
        subprocess.Popen(command, stdout=output, stderr=subprocess.PIPE, encoding="utf-8", env=env) as process,
    ):
        try:
            for line in process.stderr or []:
                for made, shown in (shown_as or {}).items():
                    line = line.replace(made, shown)
                # The command's advice is for a shell, and the job that it would rerun may be gone.
                line = line.replace("add --force", "add force=True")
                if shown_as and line.startswith("To rerun it alone"):
                    continue
                if error or line.startswith("error: "):
                    error.append(line.removeprefix("error: "))
                elif line.startswith("warning: "):
                    warnings.warn(line.removeprefix("warning: ").strip(), StrikelimitWarning, stacklevel=4)
                else:
                    print(line, end="", file=sys.stderr, flush=True)
        except BaseException:
            # The command saves its work on this signal, so the same call resumes.
            process.terminate()
            process.communicate()
            raise
        if status := process.wait():
            raise StrikelimitError("".join(error).strip() or f"strikelimit ended with status {status}", status)
        output.seek(0)
        return output.read()
