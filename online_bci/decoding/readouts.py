"""Runs a model's readouts on the working signal."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import block_diag

from online_bci.arrays import Array, Indices
from online_bci.decoding.model import Readout
from online_bci.decoding.stages import SlowPotential
from online_bci.decoding.stages.base import Extractor, Stage, work_samples

LEAD = work_samples(1.5)
"""Working samples before a cued stage's window, in which its filters settle."""


class SlidingReader:
    """Reads several readouts at each hop, and joins their outputs."""

    def __init__(self, readouts: Sequence[Readout]) -> None:
        self._extractors = [Extractor(stage) for readout in readouts for stage in readout.stages]
        self._weights = block_diag(*(readout.weights for readout in readouts)).T
        self._bias = np.concatenate([readout.bias for readout in readouts])

    def push(self, signal: Array, ends: Indices) -> Array:
        """Take (channels, samples), and return (ends, outputs)."""
        features = np.concatenate([extractor.push(signal, ends) for extractor in self._extractors], axis=1)
        return features @ self._weights + self._bias


def cued_window(stage: Stage, epoch: Array) -> Array:
    """A stage's (1, bands, rows, samples) window at the end of (channels, samples), filtered afresh.

    Cued stages see nothing between trials, so they cost nothing there.
    """
    part = epoch[:, -LEAD - work_samples(stage.window_s) :]
    return Extractor(stage).windows(part, np.array([part.shape[1]]))


def read_cued(readout: Readout, epoch: Array) -> Array:
    """The outputs at the end of an epoch, and the same without slow potentials: (2, outputs)."""
    parts = [stage.summarise(cued_window(stage, epoch))[0] for stage in readout.stages]
    others = [
        part * (not isinstance(stage, SlowPotential))
        for stage, part in zip(readout.stages, parts, strict=True)
    ]
    return np.array([np.hstack(parts), np.hstack(others)]) @ readout.weights.T + readout.bias
