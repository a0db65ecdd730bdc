"""The recent past of a signal, addressed by running sample count."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from online_bci.arrays import Array, Indices


class History:
    """Holds the newest block of a (..., samples) signal and the `keep` samples before it.

    The time before the first sample reads as zeros.
    """

    def __init__(self, shape: tuple[int, ...], keep: int) -> None:
        self.shape, self._keep = shape, keep
        # np.zeros would leave the system to find each page at its first use, on a decision's path.
        self._buffer = np.full((*shape, 2 * keep + 256), 0.0)
        self._filled = keep
        self._first = -keep

    def push(self, block: Array) -> None:
        samples = block.shape[-1]
        if self._filled + samples > self._buffer.shape[-1]:
            self._make_room(samples)
        self._buffer[..., self._filled : self._filled + samples] = block
        self._filled += samples

    def windows(self, ends: Indices, length: int) -> Array:
        """The `length` samples before each of the rising counts `ends`, shape (ends, ..., length)."""
        start, stop = int(ends[0]) - self._first - length, int(ends[-1]) - self._first
        if start < 0 or stop > self._filled:
            raise IndexError("the window is not in the history")
        if len(ends) == 1:
            return self._buffer[None, ..., start:stop]
        every = np.moveaxis(sliding_window_view(self._buffer, length, axis=-1), -2, 0)
        return every[ends - self._first - length]

    def _make_room(self, samples: int) -> None:
        kept = self._buffer[..., self._filled - self._keep : self._filled]
        if self._keep + samples > self._buffer.shape[-1]:
            self._buffer = np.empty((*kept.shape[:-1], self._keep + samples))
        self._buffer[..., : self._keep] = kept
        self._first += self._filled - self._keep
        self._filled = self._keep
