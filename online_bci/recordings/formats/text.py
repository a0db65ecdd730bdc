"""Text files: OpenBCI's, BrainFlow's, and plain CSV with a column for each channel."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from online_bci.arrays import Array
from online_bci.errors import BciError
from online_bci.limits import check_signal_size
from online_bci.recordings.channels import is_electrode, is_signal
from online_bci.recordings.contents import Contents
from online_bci.recordings.formats.boards import is_openbci, read_brainflow, read_openbci, refuse_brainflow
from online_bci.recordings.formats.lines import decode_text
from online_bci.recordings.formats.marker_column import marker_columns, table_markers
from online_bci.recordings.formats.numbers import parse_clock
from online_bci.recordings.formats.table import Table
from online_bci.recordings.gaps import find_gaps
from online_bci.recordings.stamps import measured_rate, resets, typical_step
from online_bci.recordings.units import unit_name

_TIME = re.compile(
    r"(?:\w+[ _])?(?:times?|time[ _]?stamps?|datetime)(?![a-z]).*|t|secs?|seconds|ms|zeit", re.I
)
_TIME_UNITS_S = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "ns": 1e-9}


def read_text(
    path: Path, channels: Sequence[str] | None, board: str | None, sample_rate: float | None
) -> Contents | None:
    """The file's contents, or None if it holds no table of numbers."""
    with path.open("rb") as file:
        # A large file of another kind is refused by its beginning.
        if decode_text(file.read(4096), []) is None:
            return None
    notes: list[str] = []
    text = decode_text(path.read_bytes(), notes) or ""
    table = Table(text, path.name)
    if not table.numeric:
        if "OpenBCI" in text[:200] or path.suffix.lower() in (".csv", ".tsv"):
            raise BciError(
                f"{path.name} has no rows of numbers.\n"
                "A recording needs a column for each channel and a row for each sample."
            )
        return None
    if is_openbci(table):
        contents = read_openbci(table, sample_rate)
    elif board and not table.header:
        contents = read_brainflow(table, board, sample_rate)
    else:
        contents = _read_csv(table, channels, sample_rate)
    contents.notes += notes + table.notes
    return contents


def _read_csv(table: Table, channels: Sequence[str] | None, sample_rate: float | None) -> Contents:
    given = channels if channels and len(channels) == table.width else []
    titles = table.header or ["" if name == "-" else name for name in given]
    named = [_split_unit(title) for title in [*titles, *[""] * table.width][: table.width]]
    names = [name for name, _ in named]
    units = [unit or "".join(table.units[column : column + 1]) for column, (_, unit) in enumerate(named)]
    marking = marker_columns(names)
    numeric = [
        column
        for column, name in enumerate(names)
        if column not in marking and (column in table.numeric or is_electrode(name))
    ]
    data, texts = table.read(numeric, [column for column in range(table.width) if column not in numeric])
    if not table.header and not given:
        refuse_brainflow(table, data)

    times = [column for column in numeric if _is_time(names[column], data[column])]
    if any((np.diff(data[column]) < 0).mean() > 0.5 for column in times if data.shape[1] > 1):
        raise BciError(
            f"The times in {table.name} run backwards.\nSort its rows by time, the earliest first."
        )
    clocks = {column: parse_clock(cells) for column, cells in texts.items() if ":" in "".join(cells[:1])}
    clocks = {column: stamps_s for column, stamps_s in clocks.items() if np.isfinite(stamps_s).mean() > 0.9}
    candidates = [_seconds(data[column], units[column] or names[column]) for column in times]
    notes: list[str] = []
    sample_rate, gaps = _timing(
        [*candidates, *clocks.values()], sample_rate or table.stated_rate(), table, notes
    )
    signal = [column for column in numeric if column not in times]
    if missing := int(np.isnan(data[[column for column in signal if is_signal(names[column])]]).sum()):
        notes.append(f"Cells with no value are read as lost samples: {missing}.")
    marked = {
        column: cells
        for column, cells in texts.items()
        if column in marking or (column not in clocks and is_signal(names[column]))
    }
    return Contents(
        data,
        sample_rate,
        # The markers are read here, from the text, and must not be read again from these rows.
        [name if column in signal else "-" for column, name in enumerate(names)],
        units,
        markers=table_markers(marked, names, sample_rate, notes),
        gaps=gaps,
        notes=notes,
    )


def _split_unit(title: str) -> tuple[str, str]:
    """("C3", "µV") from "C3 (µV)", "C3 [µV]" or "C3_µV"."""
    title = " ".join(title.split())
    match = re.fullmatch(r"(.+?) ?[(\[_/ ](\w+)[)\]]?", title[:200])
    if match and not match[2].isdigit() and (unit_name(match[2]) or match[2].lower() in _TIME_UNITS_S):
        return match[1], match[2]
    return title, ""


def _is_time(name: str, values: Array) -> bool:
    if name:
        return bool(_TIME.fullmatch(name))
    steps = np.diff(values)
    return len(steps) > 8 and bool((steps >= 0).all() and (steps > 0).mean() > 0.9)


def _seconds(times: Array, unit: str) -> Array | None:
    """With no unit given, only one of s, ms, µs and ns makes a rate that EEG has."""
    step = typical_step(times)
    if step is None:
        return None
    if unit.lower() in _TIME_UNITS_S:
        return times * _TIME_UNITS_S[unit.lower()]
    if step == 1 and times[0] < 1e11:
        return None  # Milliseconds at 1000 Hz, or just the rows' numbers.
    return next((times * unit_s for unit_s in (1, 1e-3, 1e-6, 1e-9) if step * unit_s < 1 / 8), None)


def _timing(
    candidates: list[Array | None], stated: float | None, table: Table, notes: list[str]
) -> tuple[float, tuple[int, ...]]:
    """The sample rate and the gaps, from the first time column that rises."""
    if stated is not None:
        check_signal_size(1, stated, table.name)
    for stamps_s in candidates:
        if stamps_s is None or not (measured := measured_rate(stamps_s)):
            continue
        rate = stated or measured
        if abs(measured / rate - 1) > 0.05:
            notes.append(f"The time column shows {measured:g} Hz, but the rate given, {rate:g} Hz, is used.")
            return rate, ()
        # Times that start again mean that pieces were pasted together.
        return rate, tuple(sorted({*find_gaps(stamps_s, rate), *resets(stamps_s)}))
    if stated:
        return stated, ()
    cause = "its times do not rise, or only count the rows" if candidates else "it has no time column"
    raise BciError(
        f"The sample rate of {table.name} is unknown: {cause}.\n"
        "Give it in Hz, for example: --sample-rate 250. For a file from BrainFlow, give --board instead."
    )
