"""Printing. Names from files and streams are other people's text, and must not drive the terminal."""

import json
import sys
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import TextIO

_UNSAFE_CATEGORIES = {"Cc", "Cf", "Cs", "Zl", "Zp"}


def plain(text: object) -> str:
    """One line of text, with control characters spelled out."""
    return "".join(
        ascii(char)[1:-1] if unicodedata.category(char) in _UNSAFE_CATEGORIES else char for char in str(text)
    )


def say(text: object = "") -> None:
    """Print a result on standard output."""
    _write(text, sys.stdout)


def note(text: object) -> None:
    """Print progress, a warning or an error on standard error."""
    # A log on a full disk, or a terminal that is gone, must not end a session.
    with suppress(OSError):
        _write(text, sys.stderr)


def say_json(value: object) -> None:
    print(json.dumps(value, allow_nan=False), flush=True)


def say_table(rows: Iterable[Sequence[object]]) -> None:
    """Print rows, all of one length, in left-aligned columns."""
    cells = [[plain(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        say("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


def _write(text: object, stream: TextIO) -> None:
    safe = "\n".join(plain(line) for line in str(text).split("\n"))
    # A pipe on Windows has a narrow code page, which would refuse a marker such as 仰卧.
    encoding = stream.encoding or "utf-8"
    print(safe.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
