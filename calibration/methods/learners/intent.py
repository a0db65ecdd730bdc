"""Learns to tell imagery from rest."""

from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from calibration.methods.learners.frames import FRAME_S, Frames
from calibration.methods.learners.logistic import Predictor, balanced, fit_logistic, rescaling
from calibration.trials.training import TrainingSet
from online_bci.arrays import Array, Mask
from online_bci.decoding.control.baseline import rest_baseline
from online_bci.decoding.features.heads import Readout
from online_bci.decoding.model.control import Rest
from online_bci.signals.cues import REST

_LEAST_REST_S = 10.0
_BIAS_SD = 3.0


class Intent(NamedTuple):
    readout: Readout
    """The log-odds of imagery, in one row."""
    rest: Rest
    unseen: Array
    """Each frame's log-odds, from weights fitted without it."""


def has_rest(training: TrainingSet) -> bool:
    return REST in training.classes or training.rest_s >= _LEAST_REST_S


def learn_intent(frames: Frames, variance: float | None = None) -> Intent | None:
    """None without 10 s of sound rest. `variance` is that of each weight's prior."""
    training, known = frames.training, frames.imagining | frames.resting
    enough = REST in training.classes or frames.resting.sum() * FRAME_S >= _LEAST_REST_S
    if not (enough and frames.resting.any() and frames.imagining.any()):
        return None
    scale = ((variance or training.tuning.variance) / 2) ** 0.5
    rows, labels = frames.features[known], frames.imagining[known].astype(int)
    design = scale * frames.damp_overall_power(rows, training.tuning.overall_scale)
    halves = np.array([-0.5, 0.5])

    def weights(chosen: Mask) -> Array:
        bias = Predictor(np.tile(halves, (chosen.sum(), 1)), 0.0, _BIAS_SD)
        counts = balanced(labels[chosen], frames.counts[known][chosen])
        rest, imagery = fit_logistic(design[chosen], labels[chosen], counts, 2, [bias]).weights
        return scale * frames.damp_overall_power(imagery - rest, training.tuning.overall_scale)

    unseen = np.empty(len(known))
    for fold in np.unique(frames.folds):
        held = frames.folds == fold
        unseen[held] = frames.features[held] @ weights(~held[known]).astype(np.float32)

    def middle(evidence: Array) -> float:
        return float(evidence[frames.resting].mean() + evidence[frames.imagining].mean()) / 2

    offset = middle(unseen)
    factor = rescaling(
        np.outer(unseen[known] - offset, halves), labels, frames.counts[known], training.tuning
    )
    unseen = factor * (unseen - offset)
    final = factor * weights(np.ones(len(rows), bool))
    readout = Readout(
        stages=(frames.stage,), weights=final[None], bias=np.array([-final @ frames.centre - factor * offset])
    )
    at_rest = unseen[frames.resting]
    rest = Rest(log_odds=float(at_rest.mean()), spread=max(float(at_rest.std()), 1e-3))
    # Between frequent tries the live baseline lies somewhat above rest itself.
    return Intent(readout, replace(rest, log_odds=-middle(_above_baseline(frames, unseen, rest))), unseen)


def _above_baseline(frames: Frames, evidence: Array, rest: Rest) -> Array:
    """Each frame's evidence, less the baseline that the decoder would hold by then."""
    above = []
    for piece in np.unique(frames.pieces):
        baseline = rest_baseline(rest, frames.training.tuning.control, FRAME_S)
        for row in evidence[frames.pieces == piece, None].tolist():
            baseline.learn(row)
            above += baseline.remove(row)
    return np.array(above)
