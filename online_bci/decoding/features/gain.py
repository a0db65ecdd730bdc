"""Brings the signal to the size that a model was fitted on, whatever the amplifier's gain."""

import math
import statistics
from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Sequence

import numpy as np

from online_bci.arrays import Array, Mask
from online_bci.decoding.features.stages.base import work_samples
from online_bci.dsp.covariance import POWER_FLOOR_UV2
from online_bci.dsp.history import History

_BLOCK = work_samples(0.5)
_RAMP = np.arange(1, _BLOCK + 1) / _BLOCK
_MEMORY_BLOCKS = 360
# A rhythm that weakens or grows does not change most channels by this factor for this many blocks in a row.
_STEP_FACTOR, _STEP_BLOCKS = 1.8, 5


def level_uv(signal: Array, bad: Mask) -> float | None:
    """The usual size of (channels, samples) at the working rate. None if no half second of it is sound."""
    blocks = signal.shape[1] // _BLOCK
    sound = ~bad[: blocks * _BLOCK].reshape(blocks, _BLOCK).any(axis=1)
    levels = _log_levels(signal[:, : blocks * _BLOCK].reshape(len(signal), blocks, _BLOCK))[sound]
    return math.exp(levels.mean()) if len(levels) else None


def _log_levels(blocks: Array) -> Array:
    """Of (channels, ..., samples): the median channel's change from sample to sample, which ignores drift."""
    steps = blocks[..., 1:] - blocks[..., :-1]
    ranked = np.sort(np.log(np.vecdot(steps, steps) / _BLOCK + POWER_FLOOR_UV2), axis=0)
    return (ranked[len(ranked) // 2] + ranked[(len(ranked) - 1) // 2]) / 4


class GainFollower:
    """An automatic gain control. It follows the level over minutes, and a sudden change within seconds.

    Only the `watched` channels are measured, and all are scaled. The first half second comes out as silence.
    """

    def __init__(self, wanted_uv: float, watched: Mask) -> None:
        self._wanted_uv, self._watched = wanted_uv, watched
        self._history = History((len(watched),), _BLOCK)
        self._count = self._blocks_seen = 0
        self._sound = True
        self._log_level = 0.0
        self._latest: deque[float] = deque(maxlen=_STEP_BLOCKS)
        self._gains = np.zeros(_BLOCK)
        self._in_doubt = False

    @property
    def gain(self) -> float:
        return float(self._gains[-1])

    def push(self, signal: Array, ends: Sequence[int], bad: list[bool]) -> tuple[Array, list[bool]]:
        """Scale whole hops of (channels, samples). `ends` counts from its start, and `bad` marks hops.

        Return the signal, and `bad` with the hops whose gain is in doubt added.
        """
        gains, doubted = np.empty(signal.shape[1]), list(bad)
        at, filled = 0, self._count % _BLOCK
        levels = iter(self._finished_levels(signal))
        while at < len(gains):
            stop = min(at + _BLOCK - filled, len(gains))
            gains[at:stop] = self._gains[filled : filled + stop - at]
            first, last = bisect_right(ends, at), bisect_left(ends, stop)
            self._sound = self._sound and not any(bad[first : last + 1])
            if self._in_doubt:
                doubted[first : last + 1] = [True] * (last + 1 - first)
            if filled + stop - at == _BLOCK:
                self._end_block(next(levels))
            at, filled = stop, 0
        return signal * gains, doubted

    def _finished_levels(self, signal: Array) -> list[float]:
        """Those of the blocks that this signal completes."""
        first_end = (self._count // _BLOCK + 1) * _BLOCK
        self._history.push(signal)
        self._count += signal.shape[1]
        if self._count < first_end:
            return []
        blocks = self._history.windows(np.arange(first_end, self._count + 1, _BLOCK), _BLOCK)
        return _log_levels(blocks.swapaxes(0, 1)[self._watched]).tolist()

    def _end_block(self, log_level: float) -> None:
        if self._sound:
            self._learn(log_level)
        if self._blocks_seen:
            # The gain glides, since a step times the signal's drift would click in every band.
            gain = self._wanted_uv / math.exp(self._log_level)
            before = self.gain or gain
            self._gains = before + (gain - before) * _RAMP
        else:
            self._in_doubt = True
        self._sound = True

    def _learn(self, log_level: float) -> None:
        self._latest.append(log_level)
        step, usual = math.log(_STEP_FACTOR), self._log_level
        jumped = self._blocks_seen >= _STEP_BLOCKS and (
            min(self._latest) > usual + step or max(self._latest) < usual - step
        )
        # Until it is followed, a signal that has shrunk would pass for strong imagery.
        self._in_doubt = jumped or (self._blocks_seen > 1 and log_level < usual - 2 * step)
        if jumped:
            self._log_level, self._blocks_seen = statistics.median(self._latest), _STEP_BLOCKS
        else:
            self._blocks_seen = min(self._blocks_seen + 1, _MEMORY_BLOCKS)
            # The first block holds the filters' start, so the second replaces it.
            self._log_level += (log_level - usual) / max(1, self._blocks_seen - 1)
