"""Runs Python in the project's own virtual environment, which is made and filled on first use."""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
_FOLDER = ROOT / ".venv"
_PYTHON = _FOLDER / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def run(arguments: list[str], extra: str = "") -> int:
    """Install the project with that extra if need be, and return the exit code of Python on `arguments`."""
    if sys.version_info < (3, 11):  # noqa: UP036, since this runs before pip can check
        sys.exit("online-bci needs Python 3.11 or later.\nGet one from python.org.")
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    stamp = _FOLDER / f"installed-{extra or 'base'}"
    if not (_PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted):
        _install(f".[{extra}]" if extra else ".")
        stamp.write_text(wanted)
    # Modules are compiled as they are first used, which makes the install quicker.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    process = subprocess.Popen([_PYTHON, *arguments], cwd=ROOT)
    while True:
        try:
            return process.wait()
        except KeyboardInterrupt:
            pass  # The child has had the same Ctrl-C, and is cleaning up.


def _install(requirement: str) -> None:
    print(
        f"Installing online-bci into {_FOLDER}. This takes a minute or two, once.",
        file=sys.stderr,
        flush=True,
    )
    pip = [_PYTHON, "-m", "pip", "--quiet", "--disable-pip-version-check"]
    if not _PYTHON.exists() or subprocess.run([*pip, "--version"], capture_output=True).returncode:
        try:
            venv.create(_FOLDER, with_pip=True, symlinks=os.name != "nt")
        except (OSError, subprocess.CalledProcessError):
            sys.exit(f"{_FOLDER} cannot be made.\nOn Debian and Ubuntu, run: sudo apt install python3-venv")
    if subprocess.run([*pip, "install", "--no-compile", "--editable", requirement], cwd=ROOT).returncode:
        sys.exit("pip failed.\nSee its message above, and try again.")
