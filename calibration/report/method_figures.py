"""Each method's own figure."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from calibration.plotting import MUTED, PALETTE, panels
from calibration.report.figures import WIDTH_IN
from calibration.training import TrainingSet
from online_bci.decoding.model import Model

Captioned = tuple[Figure, str]


def method_figure(model: Model, training: TrainingSet) -> Captioned:
    """The figure and its caption."""
    rows = [training.channels.index(name) for name in model.channels]
    pieces = [replace(piece, signal=piece.signal[rows]) for piece in training.pieces]
    return _FIGURES.get(model.method, _evidence)(
        model, replace(training, channels=model.channels, pieces=pieces)
    )


def _evidence(model: Model, training: TrainingSet) -> Captioned:
    readout, times_s = model.decoding.sliding, training.imagery_times_s(model.decoding.sliding.window_s)
    toward_cue = (readout.weights - readout.weights.mean(axis=0))[training.labels]
    by_band: dict[tuple[float, ...], float] = defaultdict(float)
    for stage in readout.stages:
        features = training.features([stage], times_s).mean(axis=1)
        own, toward_cue = np.split(toward_cue, [features.shape[1]], axis=1)
        evidence = ((features - features.mean(axis=0)) * own).mean(axis=0)
        bands_hz = stage.bands_hz or ((0.1, 40.0),)
        for band, part in zip(bands_hz, np.array_split(evidence, len(bands_hz)), strict=True):
            by_band[band] += part.sum()
    figure, ((axes,),) = panels(1, 1, (WIDTH_IN, 2.5))
    bands = sorted(by_band)
    axes.bar(
        [f"{low:g}–{high:g}" for low, high in bands], [by_band[band] for band in bands], color=PALETTE[0]
    )
    axes.axhline(0, color=MUTED, linewidth=0.8)
    axes.set(xlabel="Band in Hz", ylabel="Evidence for the cued class")
    return figure, (
        "What each band adds to the live decisions, on the trials that the model learnt from. Imagery shows "
        "mostly at 8–30 Hz: if the highest band leads, the model may be reading muscle tension."
    )


_FIGURES: dict[str, Callable[[Model, TrainingSet], Captioned]] = {}
