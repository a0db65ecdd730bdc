"""What a file holds, as stored, and how that becomes a `Recording`."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from online_bci.arrays import Array, Indices
from online_bci.errors import BciError
from online_bci.limits import check_signal_size
from online_bci.recordings.channels import is_eog, is_trigger, settle_channels
from online_bci.recordings.cues import marker_text
from online_bci.recordings.recording import Marker, Recording
from online_bci.recordings.units import settle_scale, unit_factor

_MAX_TRIGGERS_PER_S = 20


@dataclass
class Contents:
    """Every channel of a file, under the file's own names and in its own units."""

    data: Array
    """(channels, samples)."""
    sample_rate: float
    names: Sequence[str]
    units: Sequence[str] | None
    """None where the values are known to be µV, and must not be rescaled."""
    types: Sequence[str] | None = None
    markers: list[Marker] = field(default_factory=list)
    gaps: tuple[int, ...] = ()
    notes: list[str] = field(default_factory=list)
    simulated: bool = False


def damaged(name: str, cause: str) -> BciError:
    return BciError(f"{name} is damaged: {cause}.\nCopy or export it again from the original.")


def code_onsets(codes: NDArray[Any]) -> Indices:
    """Where a trigger channel changes to a code other than 0."""
    codes = np.nan_to_num(codes.astype(float), posinf=0, neginf=0)
    return np.flatnonzero((np.diff(codes, prepend=0) != 0) & (codes != 0))


def settle(contents: Contents, channels: Sequence[str] | None, name: str) -> Recording:
    """Keep the signal channels, in µV and under their usual names, and turn trigger channels into markers."""
    count, samples = contents.data.shape
    check_signal_size(count, contents.sample_rate, name)
    if not samples:
        raise BciError(f"{name} holds no samples.\nCheck that the amplifier was sending, and record again.")
    rows, names = settle_channels(contents.names, channels, name, contents.types)
    notes = list(contents.notes)
    markers = [Marker(int(sample), marker_text(text)) for sample, text in contents.markers]
    # A program may store an event both ways, and it is still one event.
    listed = set(markers)
    markers += [
        marker for marker in _trigger_markers(contents, channels, rows, notes) if marker not in listed
    ]
    inside = [marker for marker in markers if 0 <= marker.sample < samples and marker.text]
    if outside := sum(not 0 <= marker.sample < samples for marker in markers):
        notes.append(f"Markers outside the signal are left out: {outside}.")
    return Recording(
        data=_microvolts(contents, rows, names, notes),
        sample_rate=float(contents.sample_rate),
        channels=names,
        markers=tuple(sorted(inside, key=lambda marker: marker.sample)),
        name=name,
        gaps=contents.gaps,
        notes=tuple(notes),
        simulated=contents.simulated,
    )


def _microvolts(contents: Contents, rows: list[int], names: tuple[str, ...], notes: list[str]) -> Array:
    factors = np.ones(len(rows))
    if contents.units is not None:
        units = [contents.units[row] for row in rows]
        eeg = [index for index, name in enumerate(names) if not is_eog(name)] or list(range(len(rows)))
        usual = Counter(units[index] for index in eeg).most_common(1)[0][0]
        judged = [rows[index] for index in eeg if units[index] == usual]
        scale, note = settle_scale(contents.data[judged], contents.sample_rate, usual)
        notes += [note] if note else []
        # Channels in another unit keep their declared ratio to the usual one.
        base = unit_factor(usual) or scale
        factors = np.array([(unit_factor(unit) or base) / base * scale for unit in units])
    data = np.empty((len(rows), contents.data.shape[1]), np.float32)
    for index, row in enumerate(rows):
        data[index] = contents.data[row].astype(float) * factors[index]
    return data


def _trigger_markers(
    contents: Contents, channels: Sequence[str] | None, signal_rows: list[int], notes: list[str]
) -> list[Marker]:
    markers: list[Marker] = []
    for row, name in enumerate(contents.names):
        given = channels[row] if channels and len(channels) == len(contents.names) else ""
        kind = contents.types[row] if contents.types else ""
        if row in signal_rows or given == "-" or not (is_trigger(name, kind) or is_trigger(given)):
            continue
        codes = contents.data[row].astype(float).round(3)
        onsets = code_onsets(codes)
        if len(onsets) > max(100, _MAX_TRIGGERS_PER_S * len(codes) / contents.sample_rate):
            notes.append(f'Channel "{marker_text(given or name)}" changes too often to hold markers.')
        else:
            markers += [Marker(int(onset), marker_text(codes[onset])) for onset in onsets]
    return markers
