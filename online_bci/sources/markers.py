"""Listens to the LSL marker streams in reach, as they come and go."""

import threading
import time
from collections import deque
from typing import NamedTuple

from online_bci.recordings.cues import marker_text
from online_bci.sources.liblsl import OWN_STREAM, UNREACHABLE, clock_offset_s, pylsl

_TYPES = {
    "markers",
    "marker",
    "events",
    "event",
    "annotations",
    "stim",
    "stimulations",
    "trigger",
    "triggers",
}
_MAX_STREAMS = 32
_MAX_WAITING = 10_000
_MAX_TEXT = 4096
_CONNECT_S = 5.0


class StampedMarker(NamedTuple):
    text: str
    stamp_s: float
    arrival_s: float
    """On this machine's LSL clock, whatever clock the stamp is on."""


def is_marker_stream(info: pylsl.StreamInfo) -> bool:
    return info.type().strip().casefold() in _TYPES


class MarkerStreams:
    """Collects markers into `inbox`: from the stream named `only`, or else from all.

    The marker stream of a replay or a simulator belongs to its own EEG stream, and is heard only with it.
    """

    def __init__(self, only: str | None = None) -> None:
        self.inbox: deque[StampedMarker] = deque(maxlen=_MAX_WAITING)
        self.resolver = pylsl.ContinuousResolver(forget_after=3.0)
        self._only = only
        self._companion = ""
        self._connected: dict[str, pylsl.StreamInfo] = {}
        self._listeners: dict[str, threading.Thread] = {}
        self._closed = threading.Event()
        self._lock = threading.Lock()
        self._finder = threading.Thread(target=self._keep_finding, name="marker finder", daemon=True)
        self._finder.start()

    @property
    def names(self) -> list[str]:
        return sorted(info.name() for info in list(self._connected.values()))

    def accompany(self, eeg_source_id: str) -> None:
        """Start to connect to that EEG stream's own markers, if it is one of ours."""
        own = eeg_source_id.startswith(OWN_STREAM) and not self._only
        self._companion = f"{eeg_source_id}:markers" if own else ""
        self._find()

    def wait_connected(self) -> None:
        """Give the known streams time to connect, so that the first sample's markers are not missed."""
        deadline_s = time.monotonic() + _CONNECT_S
        while time.monotonic() < deadline_s and not self._closed.is_set():
            self._find()
            connected = dict(self._connected)
            found = not self._companion or any(i.source_id() == self._companion for i in connected.values())
            if found and all(
                uid in connected or not t.is_alive() for uid, t in list(self._listeners.items())
            ):
                return
            self._closed.wait(0.02)

    def close(self) -> None:
        self._closed.set()
        self._finder.join()
        with self._lock:
            for listener in self._listeners.values():
                listener.join(1.0)

    def _keep_finding(self) -> None:
        while not self._closed.wait(0.5):
            self._find()

    def _find(self) -> None:
        with self._lock:
            streams = {info.uid(): info for info in self.resolver.results() if self._wants(info)}
            self._listeners = {uid: t for uid, t in self._listeners.items() if t.is_alive()}
            for uid in list(streams.keys() - self._listeners.keys())[: _MAX_STREAMS - len(self._listeners)]:
                listener = threading.Thread(target=self._listen, args=(streams[uid],), daemon=True)
                listener.start()
                self._listeners[uid] = listener

    def _wants(self, info: pylsl.StreamInfo) -> bool:
        if self._only:
            return bool(info.name() == self._only)
        if info.source_id().startswith(OWN_STREAM):
            return bool(info.source_id() == self._companion)
        return is_marker_stream(info) and info.channel_count() > 0

    def _listen(self, info: pylsl.StreamInfo) -> None:
        inlet = pylsl.StreamInlet(info, recover=False, as_numpy=True)
        numeric, regular, previous = info.channel_format() != pylsl.cf_string, info.nominal_srate() > 0, ""
        try:
            inlet.open_stream(_CONNECT_S)
            clock_offset_s(inlet, _CONNECT_S)
            self._connected[info.uid()] = info
            while not self._closed.is_set():
                sample, stamp_s = inlet.pull_sample(0.25)
                if sample is None:
                    continue
                text = marker_text(sample[0])[:_MAX_TEXT]
                # A regular stream holds its code from sample to sample, and 0 between events.
                if text and not (regular and (text == previous or (numeric and text == "0"))):
                    stamp_s += clock_offset_s(inlet, _CONNECT_S)
                    self.inbox.append(StampedMarker(text, stamp_s, pylsl.local_clock()))
                previous = text
        except UNREACHABLE:
            pass
        finally:
            self._connected.pop(info.uid(), None)
