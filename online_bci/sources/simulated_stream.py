"""The simulated participant as a live LSL stream."""

import itertools
import secrets
import threading

from online_bci.sources.liblsl import pylsl
from online_bci.sources.outlets import open_outlets
from online_bci.sources.simulator import Participant

_CHUNK_SAMPLES = 10
_ROUTINE = (("rest", 3.0), ("left", 4.0), ("rest", 3.0), ("right", 4.0))


class SimulatedStream:
    """Until it is told what to imagine, it takes turns at left and right, and marks each turn."""

    def __init__(self, seed: int = 1) -> None:
        self.name = f"simulated-{secrets.token_hex(3)}"
        self._participant = participant = Participant(seed)
        self._eeg, self._markers = open_outlets(
            self.name, participant.channels, participant.sample_rate, simulated=True
        )
        self._directed = False
        self._lock = threading.Lock()
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._run, name="simulator", daemon=True)
        self._thread.start()

    @property
    def intent(self) -> str:
        return self._participant.intent

    def imagine(self, intent: str) -> None:
        with self._lock:
            self._participant.imagine(intent)
            self._directed = True

    def close(self) -> None:
        self._closed.set()
        self._thread.join()

    def _run(self) -> None:
        while not self._eeg.wait_for_consumers(0.1):
            if self._closed.is_set():
                return
        rate, start_s = self._participant.sample_rate, pylsl.local_clock()
        routine, turn_ends = itertools.cycle(_ROUTINE), 0.0
        for sample in itertools.count(0, _CHUNK_SAMPLES):
            newest_s = start_s + (sample + _CHUNK_SAMPLES - 1) / rate
            with self._lock:
                if sample >= turn_ends and not self._directed:
                    intent, seconds = next(routine)
                    turn_ends = sample + seconds * rate
                    self._participant.imagine(intent)
                    if intent != "rest":
                        self._markers.push_sample([intent], start_s + sample / rate)
                data = self._participant.read(_CHUNK_SAMPLES)
            if self._closed.wait(newest_s - pylsl.local_clock()):
                return
            self._eeg.push_chunk(data.T, newest_s)
