"""What users would run instead of `serve`. Usage: loops.py KIND STREAM ADDRESS

All but the floor do the same work on each hop: nine `sosfilt` bands on every channel, log-variance over 1 s,
and a linear readout.
"""

import json
import sys
import threading
from collections.abc import Callable

import numpy as np
import zmq

HOP_S = 0.04
Publish = Callable[[float, float], None]


class Processing:
    def __init__(self, channels: int, sample_rate: float, publish: Publish) -> None:
        from scipy.signal import butter, sosfilt

        self._sosfilt, self._publish, self._hop = sosfilt, publish, round(HOP_S * sample_rate)
        self._sos = [
            butter(2, (low, low + 4), "band", fs=sample_rate, output="sos") for low in range(4, 40, 4)
        ]
        self._states = [np.zeros((2, channels, 2)) for _ in self._sos]
        self._energies = np.ones((round(1 / HOP_S), len(self._sos), channels))
        self._weights = np.random.default_rng(0).normal(size=self._energies[0].size) / 100
        self._held: list[np.ndarray] = []
        self._hops = 0

    def push(self, samples: np.ndarray, newest_s: float) -> None:
        """Take (samples, channels), and decide once a hop has gathered."""
        self._held.append(samples)
        if sum(map(len, self._held)) < self._hop:
            return
        signal, self._held = np.concatenate(self._held).T, []
        self._hops += 1
        for band, sos in enumerate(self._sos):
            filtered, self._states[band] = self._sosfilt(sos, signal, zi=self._states[band])
            self._energies[self._hops % len(self._energies), band] = (filtered**2).mean(axis=1)
        self._publish(newest_s, float(np.log(self._energies.mean(axis=0)).ravel() @ self._weights))


def pylsl_loop(stream: str, publish: Publish, process: bool) -> None:
    import pylsl

    (info,) = pylsl.resolve_byprop("name", stream)
    work = Processing(info.channel_count(), info.nominal_srate(), publish) if process else None
    inlet = pylsl.StreamInlet(info, as_numpy=True)
    hop = round(HOP_S * info.nominal_srate())
    while True:
        samples, stamps_s = inlet.pull_chunk(timeout=60.0, max_samples=hop)
        if work:
            work.push(samples, stamps_s[-1])
        else:
            publish(stamps_s[-1], 0.0)


def mne_lsl_loop(stream: str, publish: Publish) -> None:
    from mne_lsl.stream import StreamLSL

    # A callback is its quickest way: it runs as soon as the default 1 ms poll finds samples.
    source = StreamLSL(bufsize=2, name=stream).connect(timeout=30)
    work = Processing(len(source.ch_names), source.info["sfreq"], publish)

    def on_samples(samples: np.ndarray, stamps_s: np.ndarray, _: object) -> tuple[np.ndarray, np.ndarray]:
        work.push(samples.copy(), stamps_s[-1])
        return samples, stamps_s

    source.add_callback(on_samples)
    threading.Event().wait()


def ezmsg_loop(stream: str, publish: Publish) -> None:
    import ezmsg.core as ez
    from ezmsg.lsl.inlet import LSLInfo, LSLInletUnit
    from ezmsg.util.messages.axisarray import AxisArray

    class Decide(ez.Unit):
        SIGNAL = ez.InputStream(AxisArray)
        work: Processing | None = None

        @ez.subscriber(SIGNAL, zero_copy=True)
        async def on_samples(self, message: AxisArray) -> None:
            time, (samples, channels) = message.axes["time"], message.data.shape
            if samples:
                self.work = self.work or Processing(channels, 1 / time.gain, publish)
                self.work.push(message.data.copy(), time.offset + (samples - 1) * time.gain)

    inlet, decide = LSLInletUnit(info=LSLInfo(name=stream), use_lsl_clock=True, processing_flags=0), Decide()
    ez.run(INLET=inlet, DECIDE=decide, connections=[(inlet.OUTPUT_SIGNAL, decide.SIGNAL)])


def main(kind: str, stream: str, address: str) -> None:
    socket = zmq.Context.instance().socket(zmq.PUB)
    socket.bind(address)

    def publish(t: float, x: float) -> None:
        socket.send(json.dumps({"type": "decision", "t": t, "x": x}, separators=(",", ":")).encode())

    if kind in ("floor", "hand"):
        pylsl_loop(stream, publish, process=kind == "hand")
    else:
        {"mne-lsl": mne_lsl_loop, "ezmsg": ezmsg_loop}[kind](stream, publish)


if __name__ == "__main__":
    main(*sys.argv[1:])
