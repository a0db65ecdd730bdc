"""Band covariances of the motor channels, twice a second, as the decoder would see and centre them."""

from collections.abc import Sequence
from copy import copy
from typing import Self

import numpy as np

from calibration.trials.training import Piece, TrainingSet, fold_numbers
from online_bci.arrays import Array, Indices, Mask
from online_bci.decoding.features.stages import Cayley
from online_bci.decoding.features.stages.base import work_samples
from online_bci.dsp.covariance import (
    cell_numbers,
    covariances,
    riemann_mean,
    shrink,
    upper_triangle,
    whitener,
)
from online_bci.dsp.filter_bank import Band, FilterBank, band_passes
from online_bci.dsp.montage import grid_place, mirror_images, mirrored_pairs, picks
from online_bci.dsp.prediction import rhythm_covariance
from online_bci.dsp.resampler import WORK_RATE_HZ
from online_bci.errors import BciError
from online_bci.signals.cues import REST

FRAME_S = 0.5
_NARROW_HZ = ((7.0, 10.0), (9.0, 12.0), (11.0, 15.0), (14.0, 20.0), (19.0, 25.0), (24.0, 30.0), (30.0, 40.0))
_BROAD_HZ = ((7.0, 13.0), (13.0, 20.0), (20.0, 32.0))
_THETA_HZ = (4.0, 7.0)
_WINDOW_FRAMES = 4
_FIRST_FRAME_S = 0.9
_MOST_COMPONENTS = 24
_SHRINKAGE = 0.005
_MEAN_FROM_FRAMES = 80
_FOLDS = 4
_NEWEST_TRIALS_PER_CLASS = 15
_BLOCK, _CACHED_FRAMES = 2048, 256


class Frames:
    """The features of every sound frame of a training set, with what the person was doing in it.

    `features` is (frames, features). `trials` indexes the training set's trials, and is −1 outside them.
    """

    def __init__(
        self, training: TrainingSet, bands_hz: Sequence[Band] | None = None, *, whole_cap: bool = False
    ) -> None:
        """`whole_cap` takes all EEG channels, and adds the theta band to the usual ones."""
        self.training, self.whole_cap = training, whole_cap
        self.channels = training.eeg if whole_cap else training.motor_channels
        self.few = len(self.channels) <= training.tuning.few_channels
        bands_hz = tuple(bands_hz or (_THETA_HZ,) * whole_cap + (_NARROW_HZ if self.few else _BROAD_HZ))
        self._spans = training.tuning.spans
        chosen = picks(self.channels, training.channels)
        self._rows_are_channels = len(chosen) <= _MOST_COMPONENTS
        if not self._rows_are_channels:
            covariance = sum(rhythm_covariance(chosen @ piece.signal) for piece in training.pieces)
            chosen = np.linalg.eigh(covariance)[1][:, -_MOST_COMPONENTS:].T @ chosen
        blocks = [_block_covariances(piece, chosen, bands_hz) for piece in training.pieces]
        sound = [_sound_frames(piece, len(own)) for piece, own in zip(training.pieces, blocks, strict=True)]
        if sum(map(len, sound)) < 10:
            raise BciError(
                f"{training.name} is too full of artifacts.\nCheck the electrodes, and record again."
            )

        stride = -(-sum(map(len, sound)) // _MEAN_FROM_FRAMES)
        sample = np.concatenate(
            [_windows(own, at[::stride], self._spans)[:, :, 0] for own, at in zip(blocks, sound, strict=True)]
        )
        self._whitener = whitener(riemann_mean(shrink(sample.astype(float), _SHRINKAGE), iterations=1))
        window_s = _WINDOW_FRAMES * FRAME_S
        self.stage = Cayley(
            spatial=self._whitener @ chosen,
            bands_hz=bands_hz,
            window_s=window_s,
            spans_s=tuple((window_s - span * FRAME_S, window_s) for span in self._spans),
        )
        parts = [self._features(own, at) for own, at in zip(blocks, sound, strict=True)]
        self.features = np.concatenate(parts)
        self.pieces = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
        """Which of the training set's pieces each frame is from."""
        files = np.array([piece.file for piece in training.pieces])[self.pieces]
        for file in np.unique(files):
            self.centre = self.features[files == file].mean(axis=0, dtype=float)
            """The last file's mean."""
            self.features[files == file] -= self.centre.astype(np.float32)
        self._sound = sound
        self._label(sound)

    def relabelled(self, training: TrainingSet) -> Self:
        """The same features, for a set that has the same signal and other trials."""
        own = copy(self)
        own.training = training
        own._label(self._sound)
        return own

    def _features(self, blocks: Array, frames: Indices) -> Array:
        first, second, _ = upper_triangle(self.stage.rows)
        white = (self._whitener @ blocks @ self._whitener)[..., first, second].astype(np.float32)
        features = np.empty((len(frames), white.shape[1] * len(self._spans) * len(first)), np.float32)
        for at in range(0, len(frames), _CACHED_FRAMES):
            windows = _windows(white, frames[at : at + _CACHED_FRAMES], self._spans)
            features[at : at + _CACHED_FRAMES] = self.stage.of_triangles(windows.transpose(3, 1, 2, 0))
        return features

    def _label(self, sound: list[Indices]) -> None:
        training, trials, times_s, resting, folds, first = self.training, [], [], [], [], 0
        trial_folds = fold_numbers(training.labels, min(_FOLDS, np.bincount(training.labels).min()))
        for piece, frames in zip(training.pieces, sound, strict=True):
            ends = (frames + 1) * work_samples(FRAME_S)
            latest = np.searchsorted(piece.onsets, ends - work_samples(_FIRST_FRAME_S), "right") - 1
            since_s = (ends - np.append(piece.onsets, 0)[latest]) / WORK_RATE_HZ
            trials.append(np.where((latest >= 0) & (since_s <= training.trial_s + 0.2), first + latest, -1))
            times_s.append(since_s)
            resting.append(piece.resting[ends - 1])
            if len(piece.onsets):
                folds.append(trial_folds[first + np.maximum(latest, 0)])
            else:
                folds.append(np.arange(len(ends)) * (trial_folds.max() + 1) // max(1, len(ends)))
            first += len(piece.onsets)
        self.trials, self.times_s, self.folds = map(np.concatenate, (trials, times_s, folds))
        self.labels = np.where(self.trials >= 0, training.labels[self.trials], -1)
        rest_label = training.classes.index(REST) if REST in training.classes else -2
        self.imagining: Mask = (self.labels >= 0) & (self.labels != rest_label)
        self.resting: Mask = (np.concatenate(resting) | (self.labels == rest_label)) & ~self.imagining
        # A trial's frames are so alike that together they are about one observation.
        self.counts = np.append(trial_counts(training), 1.0)[self.trials] * FRAME_S / (training.trial_s - 0.5)

    @property
    def mirror(self) -> Indices | None:
        """Each feature's twin across the midline. None where the channels have no twins."""
        if not (self._rows_are_channels and mirrored_pairs(self.channels)):
            return None
        twins, (first, second, _) = mirror_images(self.channels), upper_triangle(len(self.channels))
        blocks = np.arange(self.features.shape[1] // len(first))[:, None]
        return (blocks * len(first) + cell_numbers(len(twins))[twins[first], twins[second]]).ravel()

    @property
    def sides(self) -> Array:
        """For each feature, from −1 over the left hemisphere to 1 over the right."""
        return self.of_both_channels(
            np.clip([(grid_place(name) or (0, 0))[0] / 2 for name in self.channels], -1, 1)
        )

    def of_both_channels(self, values: Array) -> Array:
        """For each feature, the mean of its two channels' values."""
        first, second, _ = upper_triangle(len(values))
        return np.tile((values[first] + values[second]) / 2, self.features.shape[1] // len(first))

    def damp_overall_power(self, values: Array, scale: float) -> Array:
        """Scale the part of (..., features) that is the same change of power in every direction."""
        first, second, _ = upper_triangle(self.stage.rows)
        unit = ((first == second) / self.stage.rows**0.5).astype(values.dtype)
        matrices = values.reshape(*values.shape[:-1], -1, len(unit))
        return (matrices - (1 - scale) * (matrices @ unit)[..., None] * unit).reshape(values.shape)


def newest_trials(training: TrainingSet) -> Mask:
    """Those of the last file, or all where that is too short to stand for a day."""
    newest = training.files == training.files[-1]
    fewest = np.bincount(training.labels[newest], minlength=len(training.classes)).min()
    return newest | (fewest < _NEWEST_TRIALS_PER_CLASS)


def trial_counts(training: TrainingSet) -> Array:
    """How much each trial counts. The newest file is the most like the next: it has feedback, if any has."""
    counts = np.where(newest_trials(training), training.tuning.newest, 1.0)
    return counts / counts.mean()


def _block_covariances(piece: Piece, spatial: Array, bands_hz: tuple[Band, ...]) -> Array:
    """(blocks, bands, rows, rows). The folds of a validation share their pieces, and so this work."""
    key = spatial.tobytes(), bands_hz
    if key not in piece.cache:
        bank, length = FilterBank(band_passes(bands_hz, 2, WORK_RATE_HZ), len(spatial)), work_samples(FRAME_S)
        blocks = np.empty(
            (piece.signal.shape[1] // length, len(bands_hz), len(spatial), len(spatial)), np.float32
        )
        for at in range(0, len(blocks), _BLOCK):
            part = blocks[at : at + _BLOCK]
            filtered = bank.push(spatial @ piece.signal[:, at * length : (at + len(part)) * length])
            part[:] = covariances(np.moveaxis(filtered.reshape(*filtered.shape[:2], -1, length), 2, 0))
        # One for the motor channels, and one for the whole cap.
        for old in list(piece.cache)[:-1]:
            del piece.cache[old]
        piece.cache[key] = blocks
    return piece.cache[key]


def _sound_frames(piece: Piece, blocks: int) -> Indices:
    """The blocks that end a window with no bad sample in it, or in the block before, where filters ring."""
    length, span = work_samples(FRAME_S), _WINDOW_FRAMES + 1
    bad = np.append(0, piece.bad[: blocks * length].reshape(blocks, length).any(axis=1)).cumsum()
    return np.flatnonzero(bad[span:] == bad[: max(0, len(bad) - span)]) + span - 1


def _windows(blocks: Array, frames: Indices, spans: Sequence[int]) -> Array:
    """From (blocks, bands, ...) to (frames, bands, spans, ...)."""
    means = [sum(blocks[frames - back] for back in range(span)) / np.float32(span) for span in spans]
    return np.stack(means, axis=2)
