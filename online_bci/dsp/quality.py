"""How usable each channel is, judged from about a second of signal."""

from typing import Literal

import numpy as np

from online_bci.arrays import Array

Quality = Literal["good", "noisy", "mains", "flat", "railed", "invalid"]

_FLAT_UV = 0.1
_RAIL_UV = 100_000.0
_NOISY_UV = 60.0
_MAINS_UV = 50.0
_BAND_HZ = (5.0, 40.0)
"""Above most of a blink, and below mains."""


def judge_channels(data: Array, sample_rate: float) -> tuple[list[Quality], Array]:
    """For (channels, samples) in µV, return each channel's quality and its RMS in 5–40 Hz.

    The quality is the first that applies of invalid, railed, flat, noisy, mains and good.
    """
    samples = data.shape[1]
    valid = (np.abs(data) < 1e9).all(axis=1)
    data = np.where(np.reshape(valid, (-1, 1)), data, 0)
    low, high = data.min(axis=1), data.max(axis=1)
    extreme = np.where(high > -low, high, low)
    railed = (np.abs(extreme) > _RAIL_UV) & ((data == extreme[:, None]).mean(axis=1) > 0.2)

    window = np.hanning(samples).astype(data.dtype)
    spectrum = np.fft.rfft((data - data.mean(axis=1, keepdims=True)) * window)
    hz = np.fft.rfftfreq(samples, 1 / sample_rate)

    def rms_uv(bins: np.ndarray) -> Array:
        return np.sqrt(2 * np.sum(np.abs(spectrum[:, bins]) ** 2, axis=1) / (samples * window @ window))

    eeg_uv = rms_uv((hz >= _BAND_HZ[0]) & (hz <= _BAND_HZ[1]))
    mains_uv = rms_uv((np.abs(hz - 50) <= 2) | (np.abs(hz - 60) <= 2))
    quality = np.select(
        [~valid, railed, eeg_uv < _FLAT_UV, eeg_uv > _NOISY_UV, mains_uv > _MAINS_UV],
        ["invalid", "railed", "flat", "noisy", "mains"],
        "good",
    )
    return quality.tolist(), eeg_uv
