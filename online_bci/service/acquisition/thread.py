"""The acquisition thread: from a source to the ring and the recorders. It waits for neither."""

import threading
import time
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from online_bci.errors import BciError
from online_bci.service.acquisition.layout import Layout
from online_bci.service.acquisition.recorder import Recorder
from online_bci.service.acquisition.ring_writer import RingWriter
from online_bci.service.background.worker import Worker
from online_bci.signals.conditioning import Conditioner, Segment
from online_bci.signals.stream import Signal
from online_bci.sources.choose import Inputs
from online_bci.sources.liblsl import pylsl, unix_shift_s
from online_bci.sources.source import SourceAbsent

_SEEK_EVERY_S = 0.1
_RETRY_S = 1.0
_QUIET_START_S = 2.0
_RELEASE_S = 10.0
_JUST_NOW_S = 1.0
_AHEAD_S = 0.5
_CLOCK_ERROR_S = 0.01

Naming = Callable[[Signal], Sequence[str] | None]
"""Gives the names for a signal as --channels would, or None for its own."""


class Acquisition:
    """Until the first sample, a refusal ends it and `check` raises that. From then on it keeps trying.

    `on_layout` is called with each new ring, and `on_ready` before each connection takes samples; either may
    refuse. `on_samples` is called after each write, and the source is read in steps of `step_s`.
    """

    def __init__(
        self,
        inputs: Inputs,
        channels: Sequence[str] | Naming | None,
        step_s: float,
        on_layout: Callable[[Layout], None] = lambda layout: None,
        on_ready: Callable[[], None] = lambda: None,
        on_samples: Callable[[], None] = lambda: None,
    ) -> None:
        self.inputs = inputs
        self.writer: RingWriter | None = None
        self.recorders: tuple[Recorder, ...] = ()
        self.began = False
        """A sample has arrived."""
        self.problem: str | None = None
        self._naming: Naming = channels if callable(channels) else lambda signal: channels
        self._override: Sequence[str] | None = None
        self._step_s = step_s
        self._on_layout, self._on_ready, self._on_samples = on_layout, on_ready, on_samples
        self._conditioner: Conditioner | None = None
        self._lock = threading.Lock()
        self._worker = Worker("acquisition", self._run)
        self.start, self.check, self.stopping = self._worker.start, self._worker.check, self._worker.stopping

    @property
    def notes(self) -> list[str]:
        parts = (self.inputs, self._conditioner, self.inputs.markers, self.writer)
        return [note for part in parts if part for note in part.notes]

    @property
    def counts_packets(self) -> bool:
        return bool(self._conditioner and self._conditioner.counts_packets)

    def close(self) -> None:
        self._worker.stop(_RELEASE_S)
        if self.writer:
            self.writer.ring.unlink()

    def add_recorder(self, recorder: Recorder) -> None:
        with self._lock:
            if self.writer:
                recorder.begin(self.writer.layout, self.writer.ring.count)
            self.recorders += (recorder,)

    def remove_recorder(self, recorder: Recorder) -> None:
        with self._lock:
            self.recorders = tuple(other for other in self.recorders if other is not recorder)

    def mark(self, text: str, stamp_s: float | None) -> float:
        """Add a marker at a time on this machine's LSL clock or in Unix time, or now. Returns its stamp."""
        now_s = pylsl.local_clock()
        with self._lock:
            if not (self.writer and self._conditioner):
                raise BciError("There is no signal to mark.\nWait until the status says running.")
            stamp_s = now_s if stamp_s is None else self._conditioner.marker_stamp_s(stamp_s, now_s)
            stamp_s = self._mark(self.writer, text, stamp_s, now_s)
            if self.writer.stalled:
                self.writer.place_markers()
        return stamp_s

    @property
    def signal(self) -> Signal | None:
        """As it was last reached."""
        return self._conditioner.signal if self._conditioner else None

    def rename(self, naming: Naming) -> None:
        """Name the signal in this way, now and whenever it is reached again. A refusal changes nothing."""
        with self._lock:
            if (signal := self.signal) and (override := naming(signal)) != self._override:
                self._adopt(signal, override)
            self._naming = naming

    def _run(self) -> None:
        source, started_s = self.inputs.source, time.monotonic()
        # An amplifier may send anything, and float32 cannot hold it all.
        with np.errstate(all="ignore"):
            while not self.stopping.is_set():
                pause_s = _SEEK_EVERY_S
                try:
                    self._connect(source.find())
                    self._on_ready()
                    if not self.stopping.is_set():
                        source.start()
                        self.problem = None
                        self._read()
                except SourceAbsent as error:
                    # Streams take a moment to answer, which is no cause for alarm.
                    self.problem = str(error) if time.monotonic() - started_s > _QUIET_START_S else None
                except BciError as error:
                    if not self.began:
                        raise
                    self.problem, pause_s = str(error), _RETRY_S
                finally:
                    source.close()
                self.stopping.wait(pause_s)
                with self._lock:
                    # A game that asks while the source is away hears back too.
                    if self.writer and self._conditioner:
                        self._take([], time.perf_counter())

    def _connect(self, signal: Signal) -> None:
        with self._lock:
            try:
                self._adopt(signal, self._naming(signal))
            except BciError:
                if not self.began:
                    raise
                # The user's names were for other channels. Under its own, the signal is at least recorded.
                self._adopt(signal, None)
            if self.writer:
                self.writer.interrupt()

    def _adopt(self, signal: Signal, override: Sequence[str] | None) -> None:
        conditioner, old = Conditioner(signal, override, unix_shift_s), self.writer
        same = (signal.sample_rate, conditioner.channels, signal.simulated)
        if not old or (old.layout.sample_rate, old.layout.channels, old.layout.simulated) != same:
            self.writer = writer = RingWriter(signal, conditioner.channels)
            if old:
                old.ring.unlink()
            for recorder in self.recorders:
                recorder.begin(writer.layout, 0)
            self._on_layout(writer.layout)
        self._conditioner, self._override = conditioner, override

    def _read(self) -> None:
        assert self.writer and self._conditioner
        source, step = self.inputs.source, max(1, round(self._step_s * self.writer.layout.sample_rate))
        try:
            while not self.stopping.is_set():
                chunk = source.read(step - self.writer.ring.count % step)
                arrival_s, now_s = time.perf_counter(), pylsl.local_clock()
                with self._lock:
                    self._take(self._conditioner.push(chunk, now_s) if chunk else [], arrival_s)
        finally:
            with self._lock:
                self._take(self._conditioner.flush(), time.perf_counter())

    def _take(self, segments: Iterable[Segment], arrival_s: float) -> None:
        assert self.writer and self._conditioner
        writer, inbox = self.writer, self.inputs.markers.inbox
        for segment in segments:
            written = writer.write(segment, arrival_s)
            self._on_samples()
            self.began = True
            for recorder in self.recorders:
                recorder.add_segment(written)
        # Until a sample has shown which clock the source is on, markers wait in the inbox.
        while inbox and writer.ring.count:
            text, stamp_s, heard_s = inbox.popleft()
            self._mark(writer, text, self._conditioner.marker_stamp_s(stamp_s, heard_s), heard_s)
        writer.place_markers()

    def _mark(self, writer: RingWriter, text: str, stamp_s: float, heard_s: float) -> float:
        # A stream that is played faster than real time has left the clock behind.
        # There, a stamp of just now means the newest sample. An older one means what it says.
        ahead = pylsl.local_clock() < writer.newest_s - _AHEAD_S
        if ahead and heard_s - _JUST_NOW_S <= stamp_s <= heard_s + _CLOCK_ERROR_S:
            stamp_s = writer.newest_s
        writer.expect_marker(text, stamp_s)
        for recorder in self.recorders:
            recorder.add_marker(text, stamp_s)
        return stamp_s
