"""An amplifier's LSL program, with whatever habits a test gives it."""

import secrets
import threading
from contextlib import contextmanager

import numpy as np
import pylsl

from online_bci.recordings.xdf_writer import XdfWriter
from tests.service.harness import PATIENCE_S

CHANNELS = ("C3", "Cz", "C4")


def unique(name="amp"):
    return f"{name}-{secrets.token_hex(4)}"


def noise(samples, channels=3, seed=0):
    return np.random.default_rng(seed).normal(0, 15, (channels, samples)).astype(np.float32)


class Amplifier:
    """Leaving the block closes the stream."""

    def __init__(
        self, name=None, channels=CHANNELS, rate=250, unit="microvolts", kind="EEG", dtype="float32"
    ):
        self.name, self.rate, self.width = name or unique(), rate, len(channels)
        self.source = f"lsl:{self.name}"
        info = pylsl.StreamInfo(self.name, kind, len(channels), rate, dtype, unique())
        if any(channels):
            info.set_channel_labels(list(channels))
        if unit:
            info.set_channel_units(unit)
        self._outlet = pylsl.StreamOutlet(info)
        self.next_s = None
        self.sent = 0

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def close(self):
        self._outlet = None

    def wait_for_listener(self):
        assert self._outlet.wait_for_consumers(PATIENCE_S)

    def push(self, data, stamps_s=None):
        """Send (channels, samples). Unless stamps are given, they go on evenly from the first push."""
        if stamps_s is None:
            self.next_s = self.next_s or pylsl.local_clock()
            stamps_s = self.next_s + np.arange(data.shape[1]) / self.rate
        self._outlet.push_chunk(data.T, stamps_s.tolist())
        self.next_s = stamps_s[-1] + 1 / self.rate
        self.sent += data.shape[1]

    @contextmanager
    def running(self, chunk=10):
        """Send noise in real time, with each sample's number in the last channel."""
        self.wait_for_listener()
        self.next_s, stop = pylsl.local_clock(), threading.Event()

        def run():
            while not stop.wait(self.next_s + chunk / self.rate - pylsl.local_clock()):
                data = noise(chunk, self.width, self.sent)
                data[-1] = self.sent + np.arange(chunk)
                self.push(data)

        thread = threading.Thread(target=run, daemon=True)
        thread.start()
        try:
            yield
        finally:
            stop.set()
            thread.join()


def marker_outlet(dtype="string", rate=0):
    name = unique("markers")
    return name, pylsl.StreamOutlet(pylsl.StreamInfo(name, "Markers", 1, rate, dtype, name))


def write_recording(recording, path):
    """Save a recording as XDF, for `replay`."""
    writer, rate = XdfWriter(path), recording.sample_rate
    eeg = writer.add_stream("EEG", "EEG", channels=recording.channels, sample_rate=rate, simulated=True)
    writer.write_samples(eeg, recording.data, np.arange(recording.samples) / rate)
    markers = writer.add_stream("Markers", "Markers")
    for sample, text in recording.markers:
        writer.write_text(markers, text, sample / rate)
    writer.close()
    return path
