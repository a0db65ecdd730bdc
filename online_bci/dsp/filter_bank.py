"""Banks of IIR filters with carried state."""

from collections.abc import Sequence

import numpy as np
from scipy.signal import butter, sosfilt

from online_bci.arrays import Array

Band = tuple[float, float]

# Up to this many samples, one matrix product costs less than the calls to sosfilt.
_SHORT_BLOCK = 96


def band_passes(bands_hz: Sequence[Band], order: int, sample_rate: float) -> Array:
    """Butterworth band-passes as second-order sections, shape (bands, order, 6)."""
    return np.stack([butter(order, band, "bandpass", fs=sample_rate, output="sos") for band in bands_hz])


class FilterBank:
    """Runs every filter of `sos`, shape (bands, sections, 6), over every channel."""

    def __init__(self, sos: Array, channels: int) -> None:
        self._sos = sos
        self._state = np.zeros((len(sos), channels, 2 * sos.shape[1]))
        self._short_blocks: dict[int, tuple[Array, Array]] = {}

    def push(self, signal: Array) -> Array:
        """Filter (channels, samples), or (bands, channels, samples), into (bands, channels, samples)."""
        samples = signal.shape[-1]
        if samples > _SHORT_BLOCK:
            output, self._state = self._filter(signal, self._state)
            return output
        if samples not in self._short_blocks:
            self._short_blocks[samples] = self._block_matrices(samples)
        from_signal, from_state = self._short_blocks[samples]
        both = signal @ from_signal
        both += self._state @ from_state
        self._state = both[..., samples:]
        return both[..., :samples]

    def _filter(self, signal: Array, state: Array) -> tuple[Array, Array]:
        bands, channels, _ = state.shape
        output = np.empty((bands, channels, signal.shape[-1]))
        after = np.empty(state.shape)
        for band, rows in enumerate(np.broadcast_to(signal, output.shape)):
            before = state[band].reshape(channels, -1, 2).swapaxes(0, 1)
            output[band], final = sosfilt(self._sos[band], rows, zi=before)
            after[band] = final.swapaxes(0, 1).reshape(channels, -1)
        return output, after

    def _block_matrices(self, samples: int) -> tuple[Array, Array]:
        """A block is a linear map from [signal, state] to [output, state]: read it off unit inputs."""
        bands, _, states = self._state.shape
        if samples == 0:
            return np.zeros((bands, 0, states)), np.tile(np.eye(states), (bands, 1, 1))
        units = np.tile(np.eye(samples + states), (bands, 1, 1))
        matrix = np.concatenate(self._filter(units[..., :samples], units[..., samples:]), axis=-1)
        return matrix[:, :samples].copy(), matrix[:, samples:].copy()
