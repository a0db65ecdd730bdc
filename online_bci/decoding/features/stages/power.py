"""Stages that measure band power and covariance."""

from functools import lru_cache
from typing import Annotated

import numpy as np
from msgspec import Meta

from online_bci.arrays import Array, Indices
from online_bci.decoding.features.stages.base import Seconds, Stage, work_samples
from online_bci.dsp.covariance import (
    POWER_FLOOR_UV2,
    cayley,
    cayley_of_triangles,
    covariances,
    logm,
    sliding_triangles,
    upper_triangle,
)
from online_bci.dsp.history import History

_MANY_WINDOWS = 20


class _SpannedStage(Stage, kw_only=True, frozen=True):
    spans_s: Annotated[tuple[tuple[Seconds, Seconds], ...], Meta(max_length=32)] = ()
    """Parts of the window, as (start, end) within it, that are each measured. By default the whole."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if not all(
            work_samples(start) < work_samples(end) and end <= self.window_s for start, end in self.spans_s
        ):
            raise ValueError("a span must lie inside its window")


class BandPower(_SpannedStage, tag="band-power", kw_only=True, frozen=True):
    """Log power of each band, row and span, in that order: ln(mean(y²)) over the window, for y in µV.

    y is the signal through one row of `spatial`, which is (filters, channels) or (bands, filters, channels),
    and through a causal Butterworth filter for one of `bands_hz`. The window is the latest `window_s`.
    """

    def summarise(self, windows: Array) -> Array:
        if self.spans_s:
            power = (windows * windows) @ _averages(self.window_s, self.spans_s).T
        else:
            power = np.vecdot(windows, windows) * (1 / windows.shape[-1])
        return np.log(power + POWER_FLOOR_UV2).reshape(len(windows), -1)


class Tangent(_SpannedStage, tag="tangent", kw_only=True, frozen=True):
    """The upper triangle of the matrix logarithm of each band's and span's covariance, in that order.

    That is logm(Y Yᵀ / n), for a window Y of (filters, n samples) in µV that is filtered as for `BandPower`.
    With a whitener as the spatial filter, this is the tangent space of Barachant et al. (2012).
    """

    def summarise(self, windows: Array) -> Array:
        spans = _slices(self.window_s, self.spans_s)
        matrices = np.empty((*windows.shape[:2], len(spans), self.rows, self.rows))
        for at, span in enumerate(spans):
            matrices[:, :, at] = covariances(windows[..., span])
        cells, scale = _cells(self.rows)
        flat = self._flatten(matrices).reshape(*matrices.shape[:-2], -1).take(cells, axis=-1)
        flat *= scale
        return flat.reshape(len(matrices), -1)

    def _flatten(self, matrices: Array) -> Array:
        return logm(matrices)


class Cayley(Tangent, tag="cayley", kw_only=True, frozen=True):
    """As `Tangent`, with the Cayley transform in place of the logarithm. One bad window counts for less."""

    def _flatten(self, matrices: Array) -> Array:
        return cayley(matrices)

    def summarise_history(self, history: History, ends: Indices) -> Array:
        if len(ends) < _MANY_WINDOWS:
            return super().summarise_history(history, ends)
        length, starts = work_samples(self.window_s), ends - ends[0]
        signal = history.windows(ends[-1:], length + int(starts[-1]))[0]
        spans = np.array([(span.start, span.stop) for span in _slices(self.window_s, self.spans_s)])
        return self.of_triangles(sliding_triangles(signal, spans[:, :1] + starts, spans[:, 1:] + starts))

    def of_triangles(self, triangles: Array) -> Array:
        """From the covariances' upper triangles, (cells, bands, spans, windows), to (windows, features)."""
        cells = cayley_of_triangles(triangles, self.rows)
        cells *= upper_triangle(self.rows)[2][:, None, None, None]
        return np.moveaxis(cells, 0, 2).reshape(-1, triangles.shape[-1]).T


@lru_cache(maxsize=16)
def _cells(rows: int) -> tuple[Indices, Array]:
    first, second, scale = upper_triangle(rows)
    return first * rows + second, scale


@lru_cache(maxsize=128)
def _slices(window_s: float, spans_s: tuple[tuple[float, float], ...]) -> list[slice]:
    return [slice(*map(work_samples, span)) for span in spans_s or [(0.0, window_s)]]


@lru_cache(maxsize=128)
def _averages(window_s: float, spans_s: tuple[tuple[float, float], ...]) -> Array:
    """The (spans, samples) matrix that takes the mean over each span."""
    inside = np.zeros((len(spans_s), work_samples(window_s)))
    for row, (start, end) in zip(inside, spans_s, strict=True):
        row[work_samples(start) : work_samples(end)] = 1
    return inside / inside.sum(axis=1, keepdims=True)
