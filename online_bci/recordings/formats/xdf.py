"""XDF, from LabRecorder or from `record`: one EEG stream, with the markers of all the others."""

from itertools import pairwise
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from online_bci.errors import BciError
from online_bci.limits import MAX_CHANNELS, check_signal_size
from online_bci.recordings.contents import Contents, damaged
from online_bci.recordings.dates import written_day
from online_bci.recordings.formats.xdf_chunks import XdfFile, XdfSamples, XdfStream
from online_bci.recordings.xdf_writer import GAPS_TYPE, MAGIC, WRITER
from online_bci.signals.channels import is_electrode, is_outcome
from online_bci.signals.cues import marker_text
from online_bci.signals.gaps import stamped_gaps
from online_bci.signals.markers import CueSenders, MarkerDecoder, is_marker_type
from online_bci.signals.recording import Marker
from online_bci.signals.stamps import measured_rate, place_markers, stamp_unit_s
from online_bci.signals.stream import SYNC_TYPE, StreamHeader, shared_fields
from online_bci.wording import listing

_DECISIONS = "decisions"
_NOT_MARKERS = (_DECISIONS, GAPS_TYPE.lower(), SYNC_TYPE.lower())


def read_xdf(path: Path, wanted: str | None) -> Contents:
    file = XdfFile(path.read_bytes())
    streams = _choose(list(file.streams.values()), wanted, path.name)
    stream = streams[0]
    check_signal_size(stream.channel_count, stream.sample_rate or 1, path.name)
    parts = [file.samples(stream) for stream in streams]
    eeg = parts[0] if len(parts) == 1 else _joined(parts)
    if not len(eeg.stamps_s):
        raise damaged(path.name, "none of its EEG can be read")
    unit_s = stamp_unit_s(eeg.stamps_s, stream.sample_rate)
    eeg.stamps_s = eeg.stamps_s * unit_s
    signal = _header(stream).signal(path.name, _channels(stream))
    ours, notes = stream.text("desc/writer") == WRITER, list(signal.notes)
    sample_rate = _sample_rate(stream, eeg, path.name, notes)
    check_signal_size(stream.channel_count, sample_rate, path.name)
    sent = [
        (marker, called)
        for other in file.streams.values()
        if other not in streams and _holds_markers(other) and (called := _called(other, file))
        for marker in _markers(other, file.samples(other), eeg, unit_s, ours, notes)
    ]
    senders = CueSenders()
    sent.sort(key=lambda pair: (pair[0].sample, is_outcome(pair[1])))
    markers = senders.admitted(sent)
    notes += senders.notes
    if file.cut_off:
        notes.append("The file is cut off. It is read up to its last whole chunk.")
    if file.damaged_chunks:
        notes.append(f"Damaged parts of the file are left out: {file.damaged_chunks}.")
    seams = np.cumsum([len(part.stamps_s) for part in parts])[:-1].tolist()
    if ours:
        seams += _service_gaps(file, stream, eeg)
    return Contents(
        eeg.values.T,
        sample_rate,
        signal.names,
        None if ours else signal.units,
        signal.types,
        # An amplifier may send an event both in its trigger channel and in a stream.
        list(dict.fromkeys(markers)) if ours else markers,
        tuple(sorted(set(seams) - {0, len(eeg.stamps_s)})),
        notes,
        simulated=any(stream.text("desc/simulated").lower() == "true" for stream in streams),
        device=signal.device,
        gains=signal.gains,
        stamps_s=None if ours else eeg.stamps_s,
        day=written_day(file.began),
    )


class Transcript(NamedTuple):
    messages: list[tuple[int, str]]
    """The service's, each with the sample at its stamp, or −1."""
    markers: list[tuple[float, str]]
    """With the stamps that the service gave them. Only our own recordings have these."""


def read_transcript(path: Path, wanted: str | None) -> Transcript:
    """What the service said and heard during a recording. Another format holds none of it."""
    with path.open("rb") as opened:
        if opened.read(len(MAGIC)) != MAGIC:
            return Transcript([], [])
    file = XdfFile(path.read_bytes())
    streams = _choose(list(file.streams.values()), wanted, path.name)
    eeg = _joined([file.samples(stream) for stream in streams])
    unit_s, ours = (
        stamp_unit_s(eeg.stamps_s, streams[0].sample_rate),
        streams[0].text("desc/writer") == WRITER,
    )
    senders = [
        it
        for it in file.streams.values()
        if it.text("type").lower() == _DECISIONS and it.chunks and not it.dtype
    ]
    if len({it.text("name") for it in senders}) > 1:
        raise BciError(
            f"{path.name} holds the decisions of several services: {listing(map(_describe, senders))}.\n"
            "Record one at a time, as `serve --record` does."
        )
    messages: list[tuple[int, str]] = []
    for sent in map(file.samples, senders):
        written = np.searchsorted(eeg.places, sent.places)
        samples, _ = place_markers(eeg.stamps_s * unit_s, sent.stamps_s, written, ours)
        messages += zip(
            samples.tolist(), (text.decode(errors="replace") for text in sent.values[:, 0]), strict=True
        )
    heard = [file.samples(it) for it in file.streams.values() if ours and it.text("type") == "Markers"]
    markers = [
        (stamp_s, marker_text(text))
        for it in heard
        for stamp_s, text in zip(it.stamps_s.tolist(), it.values[:, 0], strict=True)
    ]
    return Transcript(messages, markers)


def _called(stream: XdfStream, file: XdfFile) -> str:
    """With its number, if another of its name sends at the same time."""
    name = stream.text("name")
    first, last = stream.chunks[0], stream.chunks[-1]
    rivals = [
        it for it in file.streams.values() if it.text("name") == name and it.chunks and it is not stream
    ]
    shared = any(_holds_markers(it) and it.chunks[0] < last and first < it.chunks[-1] for it in rivals)
    return f'stream "{marker_text(name)}"' + f" ({stream.number})" * shared


def _service_gaps(file: XdfFile, stream: XdfStream, eeg: XdfSamples) -> list[int]:
    """Decoding must restart just where the service did, which saw a packet counter but no later stamps."""
    listed = [other for other in file.streams.values() if other.text("type") == GAPS_TYPE]
    gaps = np.searchsorted(eeg.places, [place for other in listed for place, _, _ in other.chunks]).tolist()
    if stream.text("desc/gaps") != "listed" or file.damaged_chunks:
        gaps += [gap.sample for gap in stamped_gaps(eeg.stamps_s, stream.sample_rate or 1)]
    return list(gaps)


def _choose(streams: list[XdfStream], wanted: str | None, name: str) -> list[XdfStream]:
    """The EEG stream, or its successive parts if the amplifier was restarted."""
    if not streams:
        raise damaged(name, "it ends before its first stream")
    signals = [stream for stream in streams if stream.dtype and stream.chunks]
    if wanted is not None:
        chosen = [stream for stream in signals if str(wanted) in (stream.text("name"), str(stream.number))]
        chosen = [stream for stream in chosen if _header(stream).is_eeg()] or chosen
    else:
        chosen = [stream for stream in signals if _header(stream).is_eeg()] or [
            stream for stream in signals if stream.sample_rate and _has_electrodes(stream)
        ]
    if not chosen:
        what = "EEG stream" if wanted is None else f'stream "{marker_text(wanted)}"'
        raise BciError(
            f"{name} has no {what} with a signal in it. It has {listing(map(_describe, streams))}.\n"
            "If one of these is the EEG, choose it with --stream. Otherwise record again with EEG."
        )
    chosen.sort(key=lambda stream: stream.chunks[0])
    for earlier, later in pairwise(chosen):
        if _identity(earlier) != _identity(later) or earlier.chunks[-1] > later.chunks[0]:
            raise BciError(
                f"{name} has several EEG streams: {listing(map(_describe, chosen))}.\n"
                f"Choose one by its name or number, for example: --stream {chosen[0].number}"
            )
    return chosen


def _has_electrodes(stream: XdfStream) -> bool:
    return any(
        is_electrode(label.text or "") for label in stream.info.iterfind("desc/channels/channel/label")
    )


def _header(stream: XdfStream) -> StreamHeader:
    whole = stream.text("channel_format").startswith("int")
    return StreamHeader(
        stream.text("name"), stream.text("type"), stream.channel_count, stream.sample_rate, whole
    )


def _identity(stream: XdfStream) -> object:
    signal = _header(stream).signal("", _channels(stream))
    return stream.text("name"), signal.sample_rate, signal.names, signal.units, signal.gains


def _describe(stream: XdfStream) -> str:
    count = sum(count for _, _, count in stream.chunks)
    return (
        f'{stream.number}: "{stream.text("name")[:40]}" ({stream.text("type")[:16] or "no type"}, '
        f"{stream.channel_count} × {count} samples, {stream.sample_rate:g} Hz)"
    )


def _channels(stream: XdfStream) -> list[dict[str, str]]:
    """The fields of each channel's description. A list of the wrong length cannot be matched to them."""
    channels = stream.info.findall("desc/channels/channel")
    shared = shared_fields(
        _fields(part) for path in ("desc", "desc/acquisition") for part in stream.info.findall(path)
    )
    if len(channels) != stream.channel_count:
        return [shared] * stream.channel_count
    return [shared | _fields(channel) for channel in channels]


def _fields(element: Element) -> dict[str, str]:
    return {field.tag: (field.text or "").strip()[:200] for field in element}


def _joined(parts: list[XdfSamples]) -> XdfSamples:
    return XdfSamples(
        np.concatenate([part.values for part in parts]),
        np.concatenate([part.stamps_s for part in parts]),
        np.concatenate([part.places for part in parts]),
    )


def _sample_rate(stream: XdfStream, eeg: XdfSamples, name: str, notes: list[str]) -> float:
    measured = measured_rate(eeg.stamps_s)
    if stream.sample_rate:
        if measured and abs(measured / stream.sample_rate - 1) > 0.05:
            notes.append(
                f"The stream declares {stream.sample_rate:g} Hz, but its stamps show {measured:g} Hz."
            )
        return stream.sample_rate
    if not measured:
        raise damaged(name, "its EEG has neither a sample rate nor rising time stamps")
    notes.append(f"The stream declares no sample rate. Its stamps show {measured:g} Hz.")
    return measured


def _holds_markers(stream: XdfStream) -> bool:
    kind = stream.text("type").lower()
    if not stream.chunks or kind in _NOT_MARKERS or stream.channel_count > MAX_CHANNELS:
        return False
    return not stream.dtype or is_marker_type(kind) or (not stream.sample_rate and stream.channel_count == 1)


def _markers(
    stream: XdfStream,
    events: XdfSamples,
    eeg: XdfSamples,
    eeg_unit_s: float,
    one_clock: bool,
    notes: list[str],
) -> list[Marker]:
    name, labels = stream.text("name"), _header(stream).signal("", _channels(stream)).names
    decoder = MarkerDecoder(name, labels, stream.sample_rate, stream.dtype is not None)
    # A device that stamps its EEG in milliseconds may stamp its markers so too.
    stamps_s = events.stamps_s * eeg_unit_s
    if not ((stamps_s >= eeg.stamps_s[0]) & (stamps_s <= eeg.stamps_s[-1])).any():
        stamps_s = events.stamps_s * stamp_unit_s(events.stamps_s)
    found = decoder.push(events.values, stamps_s)
    rows = np.array([row for row, _ in found], int)
    written = np.searchsorted(eeg.places, events.places[rows])
    samples, doubt = place_markers(eeg.stamps_s, stamps_s[rows], written, one_clock)
    notes += decoder.notes + [f'The markers of stream "{marker_text(name)}" {doubt}.'] * bool(doubt)
    return [Marker(int(sample), text) for sample, (_, text) in zip(samples, found, strict=True)]
