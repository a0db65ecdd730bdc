"""Finds samples that are not EEG, and keeps them out of the filters."""

from math import inf, isnan

import numpy as np

from online_bci.arrays import Array, Indices, Mask
from online_bci.dsp.history import History
from online_bci.dsp.resampler import WORK_RATE_HZ

_JUMP_UV = 10_000.0
_FLAT_S = 0.075

_BURST_WINDOW_S = 0.16
_BURST_RATIO = 25.0
_DEAD_UV2 = 1e-4
_SETTLE = WORK_RATE_HZ // 2
_USUAL_S = 10.0
_USUAL_IN_BURST_S = 60.0


class SampleGuard:
    """Turns raw samples into sample-to-sample steps, blanking NaN, infinity and jumps to or from a rail."""

    def __init__(self, sample_rate: float, channels: int) -> None:
        self._flat_samples = _FLAT_S * sample_rate
        self._previous: Array | None = None
        self._still_samples = np.zeros(channels, int)

    def push(self, samples: Array, hops: int) -> tuple[Array, Mask]:
        """Take (channels, samples) in `hops` equal parts. Return the steps, and (hops, channels) faults."""
        channels, length = samples.shape
        before = samples[:, :1] if self._previous is None else self._previous
        levels = np.concatenate([before, samples], axis=1, dtype=float)
        self._previous = levels[:, -1:]
        with np.errstate(invalid="ignore", over="ignore"):
            steps = levels[:, 1:] - levels[:, :-1]
            if hops == 1:
                # Live, nearly every hop is sound, and one call can tell. A NaN would show in the sum.
                energies = np.vecdot(steps, steps).tolist()
                if sum(energies) < _JUMP_UV**2 and min(energies) > 0:
                    self._still_samples.fill(0)
                    return steps, np.zeros((1, channels), bool)
        largest = np.abs(steps).reshape(channels, hops, -1).max(axis=2).T
        faults = ~(largest < _JUMP_UV)
        if faults.any():
            steps[~(np.abs(steps) < _JUMP_UV)] = 0
        if largest.all():
            self._still_samples.fill(0)
        else:
            for hop, still in enumerate(largest == 0):
                self._still_samples = (self._still_samples + length // hops) * still
                faults[hop] |= self._still_samples >= self._flat_samples
        return steps, faults


class BurstDetector:
    """Flags a channel whose fast activity is far above its usual level, as in a clench or a pop, or is gone.

    It looks at the second difference, which hardly sees a blink. The usual level creeps up even during
    a burst, so that a lasting change of noise does not stop control for good.
    """

    def __init__(self, channels: int, hop_s: float) -> None:
        window = round(max(_BURST_WINDOW_S, hop_s) * WORK_RATE_HZ)
        self._history = History((channels,), window + 2)
        self._curvature = np.diff(np.eye(window + 2), n=2) / window**0.5
        self._usual = [inf] * channels
        self._burst_rate = min(1.0, hop_s / _USUAL_IN_BURST_S)
        self._hop_s = hop_s
        self._seen_s = 0.0
        self.energies: Array = np.empty((0, channels))
        """The fast activity in each of the latest hops."""

    def push(self, signal: Array, ends: Indices, faults: Mask) -> Mask:
        """Take the working signal and its hops' ends. Return (hops, channels) `faults` with bursts added."""
        self._history.push(signal)
        curvature = self._history.windows(ends, len(self._curvature)) @ self._curvature
        self.energies = energies = np.vecdot(curvature, curvature)
        early = int(np.searchsorted(ends, _SETTLE)) if ends[0] < _SETTLE else 0
        rates = []
        for _ in range(len(ends) - early):
            self._seen_s += self._hop_s
            rates.append(min(1.0, self._hop_s / min(self._seen_s, _USUAL_S)))
        if len(rates) == len(ends) == 1 and not np.count_nonzero(faults):
            # The live case of the loop below, in fewer calls.
            levels = [
                level + rates[0] * (energy - level)
                for level, energy in zip(self._usual, energies[0].tolist(), strict=True)
                if _DEAD_UV2 <= energy <= 4 * level < inf
            ]
            if len(levels) == len(self._usual):
                self._usual = levels
                return faults
        broken = faults | (energies < _DEAD_UV2)
        broken[:early] = faults[:early]
        # Each hop depends on the one before, and for that plain floats are quicker than arrays.
        rows = zip(self._usual, np.where(broken, np.nan, energies)[early:].T.tolist(), strict=True)
        for channel, (usual, own) in enumerate(rows):
            for hop, energy in enumerate(own):
                if energy <= 4 * usual < inf:
                    usual += rates[hop] * (energy - usual)
                elif energy > 4 * usual:
                    broken[early + hop, channel] = burst = energy > _BURST_RATIO * usual
                    usual += (self._burst_rate if burst else rates[hop]) * 3 * usual
                elif not isnan(energy):
                    usual = energy
            self._usual[channel] = usual
        return broken
