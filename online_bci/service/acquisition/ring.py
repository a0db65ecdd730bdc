"""The shared-memory ring: one writer that never waits, and readers that can tell what they missed."""

import errno
import math
import secrets
import shutil
import sys
import threading
from multiprocessing import resource_tracker
from multiprocessing.shared_memory import SharedMemory
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from online_bci.arrays import Array
from online_bci.errors import BciError

# A minute of 64 channels at 1 kHz, on which a new decoder can warm up.
_USUAL_BYTES = 16 * 2**20
_MAX_WISHED_BYTES = 2**30
_MIN_SECONDS = 4.0
_EVENT = np.dtype([("sample", "i8"), ("is_gap", "?"), ("text", "S247")])
_EVENT_SLOTS = 4096
_HEADER_BYTES = 64
_CHANNELS, _CAPACITY, _COUNT, _CLAIMED, _EVENTS = range(5)


class Block(NamedTuple):
    """A copy of consecutive samples."""

    first: int
    """The index of the first one. Later than asked for if older samples had been overwritten."""
    data: Array
    """(channels, samples), float32 µV."""
    stamps_s: Array
    """On this machine's LSL clock."""


class Event(NamedTuple):
    sample: int
    text: str | None
    """A marker's text, or None for a gap before that sample."""


def _barrier() -> None:
    """Keep earlier loads before later loads, and earlier stores before later stores, as ARM does not.

    Python has no fence. But no access moves down past a lock's release or up past its taking, and processors
    keep those two in order. The lock is this call's own, so nobody ever waits for it.
    """
    lock = threading.Lock()
    lock.acquire()
    lock.release()
    lock.acquire()


class _Memory(SharedMemory):
    def __del__(self) -> None:
        """Left to the ring, which must let go of its view first."""


class Ring:
    """The last seconds of signal, indexed by a running sample count, with their markers and gaps.

    The writer claims slots, fills them, and then counts them. A reader takes the count, copies, and then
    drops what has been claimed since. A barrier stands between each two of these steps.
    """

    def __init__(self, memory: _Memory) -> None:
        assert memory.buf is not None
        self._memory = memory
        self.name = memory.name
        self._header = memory.buf[:_HEADER_BYTES].cast("q")
        channels, self.capacity = self._header[_CHANNELS], self._header[_CAPACITY]
        self._events = np.ndarray(_EVENT_SLOTS, _EVENT, memory.buf, _HEADER_BYTES)
        offset = _HEADER_BYTES + self._events.nbytes
        self._stamps, self._arrivals = np.ndarray((2, self.capacity), np.float64, memory.buf, offset)
        # Sample by sample, as amplifiers send it, so that a chunk is one stretch of memory.
        self._data = np.ndarray(
            (self.capacity, channels), np.float32, memory.buf, offset + 16 * self.capacity
        )

    @classmethod
    def create(cls, channels: int, sample_rate: float, wished_s: float = 0.0) -> Self:
        """A ring of a few seconds at least, and of `wished_s` where there is room."""
        sample_bytes = 4 * channels + 16
        # Linux grants more than /dev/shm holds, and kills the process that then touches it.
        free_bytes = (
            shutil.disk_usage("/dev/shm").free if Path("/dev/shm").is_dir() else 2 * _MAX_WISHED_BYTES
        )
        wished_bytes = min(max(_USUAL_BYTES, wished_s * sample_rate * sample_bytes), _MAX_WISHED_BYTES)
        capacity = max(
            int(min(wished_bytes, free_bytes / 2)) // sample_bytes, math.ceil(_MIN_SECONDS * sample_rate)
        )
        size = _HEADER_BYTES + _EVENT_SLOTS * _EVENT.itemsize + capacity * sample_bytes
        try:
            if size > free_bytes:
                raise OSError(errno.ENOSPC, "too little is free")
            memory = _Memory(f"online_bci_{secrets.token_hex(6)}", create=True, size=size)
        except OSError as error:
            raise BciError(
                f"The signal needs {size / 1e6:.0f} MB of shared memory: {error.strerror}.\n"
                "Make room in /dev/shm. In a container, raise --shm-size."
            ) from error
        # The system finds each page on its first use, which would otherwise be on a decision's path.
        np.ndarray(min(size, 2 * _USUAL_BYTES), np.uint8, memory.buf).fill(0)
        np.ndarray(2, np.int64, memory.buf)[:] = channels, capacity
        return cls(memory)

    @classmethod
    def attach(cls, name: str) -> Self:
        """Open a service's ring for reading. Raises FileNotFoundError if it is gone."""
        if sys.version_info >= (3, 13):
            return cls(_Memory(name, track=False))
        # Older Pythons would remove the writer's memory when this reader exits.
        register = resource_tracker.register
        resource_tracker.register = lambda name, rtype: None
        try:
            return cls(_Memory(name))
        finally:
            resource_tracker.register = register

    @property
    def count(self) -> int:
        """How many samples have ever been written."""
        count = self._header[_COUNT]
        _barrier()
        return count

    @property
    def event_count(self) -> int:
        count = self._header[_EVENTS]
        _barrier()
        return count

    def write(self, data: Array, stamps_s: Array, arrival_s: float) -> None:
        """Append (channels, samples), which must be fewer than the capacity."""
        count, samples = self._header[_COUNT], len(stamps_s)
        start = count % self.capacity
        if start + samples > self.capacity:
            fits = self.capacity - start
            self.write(data[:, :fits], stamps_s[:fits], arrival_s)
            self.write(data[:, fits:], stamps_s[fits:], arrival_s)
            return
        self._header[_CLAIMED] = count + samples
        _barrier()
        slots = slice(start, start + samples)
        self._data[slots] = data.T
        self._stamps[slots] = stamps_s
        self._arrivals[slots] = arrival_s
        _barrier()
        self._header[_COUNT] = count + samples

    def add_event(self, event: Event) -> None:
        count = self._header[_EVENTS]
        text = (event.text or "").encode(errors="replace")
        self._events[count % _EVENT_SLOTS] = event.sample, event.text is None, text
        _barrier()
        self._header[_EVENTS] = count + 1

    def read(self, start: int, stop: int | None = None) -> Block:
        """The samples from `start` up to `stop` or the newest, as far as they are still there."""
        count = self.count
        stop = count if stop is None else min(stop, count)
        start = min(max(start, count - self.capacity, 0), stop)
        offset = start % self.capacity
        if offset + stop - start <= self.capacity:
            slots = slice(offset, offset + stop - start)
            data, stamps_s = self._data[slots].copy(), self._stamps[slots].copy()
        else:
            wrapped = np.arange(start, stop) % self.capacity
            data, stamps_s = self._data[wrapped], self._stamps[wrapped]
        torn = min(self._oldest_intact(), stop) - start
        if torn > 0:
            return Block(start + torn, data[torn:].T, stamps_s[torn:])
        return Block(start, data.T, stamps_s)

    def events(self, start: int, stop: int) -> list[Event]:
        """The markers and gaps with these running numbers, in the order in which they became known."""
        rows = (self._events[i % _EVENT_SLOTS].item() for i in range(max(start, stop - _EVENT_SLOTS), stop))
        return [Event(sample, None if gap else text.decode(errors="ignore")) for sample, gap, text in rows]

    def read_stamps(self, start: int) -> tuple[int, Array]:
        """Like `read` up to the newest sample, for the first index and the stamps alone."""
        count = self.count
        start = min(max(start, count - self.capacity, 0), count)
        stamps_s = self._stamps.take(np.arange(start, count) % self.capacity)
        torn = max(min(self._oldest_intact(), count) - start, 0)
        return start + torn, stamps_s[torn:]

    def arrival_s(self, sample: int) -> float:
        """When that sample reached the service, by time.perf_counter."""
        return self._arrivals.item(sample % self.capacity)

    def _oldest_intact(self) -> int:
        """Asked after a copy, during which the writer may have come round."""
        _barrier()
        return self._header[_CLAIMED] - self.capacity

    def __del__(self) -> None:
        # Only now can no thread be reading. Unmapping any sooner could crash one.
        self._header.release()
        self._memory.close()

    def unlink(self) -> None:
        """Free the memory once every reader has let go. For the writer alone."""
        self._memory.unlink()
