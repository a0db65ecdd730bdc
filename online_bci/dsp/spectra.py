"""Estimates of a spectrum. Signals are (..., samples), and densities are one-sided, in µV²/Hz."""

from functools import lru_cache

import numpy as np
import pywt
from numpy.lib.stride_tricks import sliding_window_view

from online_bci.arrays import Array

WAVELET = "db4"


def periodograms(signal: Array, segment: int, step: int, sample_rate: float) -> Array:
    """The density of each Hann-windowed segment, less its mean: (..., segments, segment // 2 + 1).

    Their mean is Welch's estimate. scipy's own costs several times as much on a window this short.
    """
    parts = sliding_window_view(signal, segment, axis=-1)[..., ::step, :]
    taper = _hann(segment)
    power = np.abs(np.fft.rfft((parts - parts.mean(axis=-1, keepdims=True)) * taper)) ** 2
    power[..., 1 : (segment + 1) // 2] *= 2
    return power / (sample_rate * taper @ taper)


def burg(signal: Array, order: int) -> tuple[Array, Array]:
    """Burg's fit of x[n] + a1 x[n−1] + … = e[n]: the (..., order + 1) of 1, a1, …, and the variance of e."""
    signal = signal - signal.mean(axis=-1, keepdims=True)
    polynomial = np.zeros((*signal.shape[:-1], order + 1))
    polynomial[..., 0] = 1
    variance = np.mean(signal**2, axis=-1)
    forward = backward = signal
    for done in range(1, order + 1):
        forward, backward = forward[..., 1:], backward[..., :-1]
        energy = np.vecdot(forward, forward) + np.vecdot(backward, backward)
        reflection = (-2 * np.vecdot(forward, backward) / (energy + 1e-30))[..., None]
        forward, backward = forward + reflection * backward, backward + reflection * forward
        polynomial[..., : done + 1] += reflection * polynomial[..., done::-1]
        variance = variance * np.maximum(1 - reflection[..., 0] ** 2, 0)
    return polynomial, variance


def burg_density(signal: Array, order: int, points: int, sample_rate: float) -> Array:
    """The density of Burg's fit, in steps of sample_rate / points: (..., points // 2 + 1)."""
    polynomial, variance = burg(signal, order)
    return 2 * variance[..., None] / sample_rate / (np.abs(np.fft.rfft(polynomial, points)) ** 2 + 1e-30)


def packet_powers(signal: Array, levels: int) -> Array:
    """The power in µV² of 2^levels wavelet packets, in even steps from 0 Hz to half the rate."""
    nodes = signal[..., None, :]
    for _ in range(levels):
        halves = np.stack(pywt.dwt(nodes, WAVELET, mode="periodization", axis=-1), axis=-2)
        # Decimating an upper half mirrors its spectrum, so every other node splits the other way round.
        halves[..., 1::2, :, :] = halves[..., 1::2, ::-1, :].copy()
        nodes = halves.reshape(*signal.shape[:-1], -1, halves.shape[-1])
    return np.vecdot(nodes, nodes) / signal.shape[-1]


@lru_cache(maxsize=8)
def _hann(length: int) -> Array:
    return np.hanning(length + 1)[:-1]
