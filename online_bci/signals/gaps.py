"""Breaks in a signal. A packet counter decides what was lost, since stamps show only what was late."""

from collections import deque
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from online_bci.arrays import Array
from online_bci.signals.devices import Counting

GAP_S = 0.1
"""The shortest break that counts as a gap."""
RESET_S = 1.0
"""Stamps that go back by this much come from a clock that was reset. Less is jitter."""

_MEMORY_S = 2.0
_ROUNDING_S = 1e-4
_CATCH_UP_S = 2.0
_MAX_BACKLOG_S = 10.0
_SHORTEST_TURN_S = 1.0
_PROBE_SAMPLES = 4096
_EXACT_IN_FLOAT32 = 2**24


class Gap(NamedTuple):
    sample: int
    """The index of the first sample after the break."""
    lost: int
    """About how many samples are missing."""


def stamped_gaps(stamps_s: Array, sample_rate: float, past: int = 0) -> list[Gap]:
    """Where the stamps fall `GAP_S` further behind the sample count than in the last two seconds.

    A burst that is stamped on arrival runs ahead of the count, so the pause after it is no gap. Neither is
    a slightly wrong rate, nor a clock that jumps back. Only earlier stamps are used, so a gap is known
    with its first sample. The first `past` stamps only explain later ones.
    """
    stamps_s, memory = np.asarray(stamps_s, dtype=float), _memory_samples(sample_rate)
    delays_s = np.diff(stamps_s, prepend=stamps_s[:1] - 1 / sample_rate) - 1 / sample_rate
    late = past + np.flatnonzero(delays_s[past:] >= GAP_S - _ROUNDING_S)
    delays_s[~np.isfinite(delays_s) | (delays_s <= -RESET_S)] = 0
    gaps = []
    for at in late.tolist():
        ahead_s = -np.cumsum(delays_s[max(0, at - memory) : at][::-1]).min(initial=0)
        missing_s = float(delays_s[at] - ahead_s)
        if missing_s >= GAP_S - _ROUNDING_S:
            gaps.append(Gap(at, round(min(missing_s * sample_rate, 2**53))))
    return gaps


class GapFinder:
    """Finds the `stamped_gaps` of a live signal, however it is cut into chunks."""

    def __init__(self, sample_rate: float) -> None:
        self._rate = sample_rate
        self._past_s: deque[float] = deque(maxlen=_memory_samples(sample_rate) + 1)

    def push(self, stamps_s: Array) -> list[Gap]:
        """Take the next samples' stamps. The gaps before or among them are at indices into them."""
        past_s, new_s, gaps = self._past_s, stamps_s.tolist(), []
        joined_s = [past_s[-1], *new_s] if past_s else new_s
        # Nearly every chunk has no step that could be a gap.
        if any(after_s - before_s >= GAP_S - _ROUNDING_S for before_s, after_s in pairwise(joined_s)):
            found = stamped_gaps(np.array([*past_s, *new_s]), self._rate, len(past_s))
            gaps = [Gap(sample - len(past_s), lost) for sample, lost in found]
        past_s.extend(new_s)
        return gaps


def _memory_samples(sample_rate: float) -> int:
    return max(1, round(_MEMORY_S * sample_rate))


def lasting_gaps(stamps_s: Array, sample_rate: float) -> list[int]:
    """The first sample after each loss that a whole file's stamps show."""
    return [gap.sample for gap in _stamped_losses(stamps_s, sample_rate)]


def _stamped_losses(stamps_s: Array, sample_rate: float) -> list[Gap]:
    """The `stamped_gaps`, less those where the samples were only late.

    In a file, the stamps that follow show the difference: late samples catch up, and lost ones do not.
    """
    delays_s = np.diff(stamps_s, prepend=stamps_s[:1]) - 1 / sample_rate
    lags_s = np.cumsum(np.where(np.isfinite(delays_s) & (delays_s > -RESET_S), delays_s, 0))
    around, most = max(1, round(_CATCH_UP_S * sample_rate)), round(_MAX_BACKLOG_S * sample_rate)
    return [
        Gap(sample, lost)
        for sample, lost in stamped_gaps(stamps_s, sample_rate)
        if lags_s[sample : sample + min(lost, most) + around].min()
        - lags_s[max(0, sample - around) : sample].min()
        >= GAP_S - 0.5 / sample_rate
    ]


class PacketCounter:
    """Counts the samples that were lost, however the counter's values are cut into chunks."""

    def __init__(self, counting: Counting, sample_rate: float) -> None:
        self._counting, self._rate = counting, sample_rate
        self._last, self._lowest, self._highest = np.nan, 1.0, 0.0
        step, samples, modulus = counting
        self._turn_s = max((modulus or 0) / step * samples / sample_rate, _SHORTEST_TURN_S)
        """The counter cannot show a break this long."""
        self._seen_turn = np.inf

    def fit(self, packets: Array) -> bool:
        """Take the first values, and say whether they count. An export may have zeroed or filtered them."""
        steps = np.diff(packets[:_PROBE_SAMPLES].astype(float))
        changes = np.flatnonzero(steps)
        moves = steps[changes]
        if self._counting.modulus is None and len(changes) > 1:
            self._counting = self._counting._replace(samples=int(np.median(np.diff(changes))))
        return bool(len(moves) and (moves == self._counting.step).mean() > 0.5)

    def push(self, packets: Array) -> Array:
        """How many samples were lost before each of these. NaN where the counter began again."""
        step, samples, modulus = self._counting
        packets = packets.astype(float)
        moves = np.diff(packets, prepend=packets[0] if np.isnan(self._last) else self._last)
        highest = np.fmax.accumulate(np.fmax(packets, self._highest))
        # Some count from 1.
        lowest = np.fmin.accumulate(np.fmin(packets, self._lowest)).clip(0)
        self._last, self._lowest, self._highest = packets[-1], lowest[-1], highest[-1]
        turn = modulus or highest - lowest + step
        self._seen_turn = np.max(turn) * samples / step
        forward = moves % turn
        if self._highest >= _EXACT_IN_FLOAT32:
            forward[forward <= np.spacing(packets.astype(np.float32))] = 0
        # A jump back is no loss of most of a long turn.
        again = (forward > turn / 2) & (moves < 0) & (turn * samples / step > 2 * self._rate)
        return np.where(again, np.nan, samples * np.maximum(forward // step - 1, 0))

    def losses(self, lost: Array, stamped: list[Gap]) -> list[Gap]:
        """Every loss that `push` has shown, and the breaks in the stamps that the counter cannot rule out."""
        losses = {index: int(min(lost[index], 2**53)) for index in np.flatnonzero(lost > 0).tolist()}
        turn = self._turn_s * self._rate
        for index, missing in stamped:
            # Where the counter jumps too, it may have gone round meanwhile.
            if np.isnan(lost[index]) or missing >= (
                min(turn / 2, self._seen_turn) if index in losses else turn
            ):
                losses[index] = max(missing, losses.get(index, 0))
        return [Gap(index, losses[index]) for index in sorted(losses)]


def is_gap(loss: Gap, sample_rate: float) -> bool:
    return loss.lost >= GAP_S * sample_rate - 0.5


def file_losses(
    packets: Array, counting: Counting | None, stamps_s: Array | None, sample_rate: float
) -> list[Gap] | None:
    """The losses in a whole file, or None if `packets` do not count. With no `counting`, they show theirs."""
    counter = PacketCounter(counting or Counting(), sample_rate)
    if counting and not counter.fit(packets):
        return None
    lost = counter.push(packets) if counting else _inferred_losses(packets)
    return counter.losses(lost, [] if stamps_s is None else _stamped_losses(stamps_s, sample_rate))


def _inferred_losses(packets: Array) -> Array:
    packets = np.nan_to_num(packets).clip(0, 2**32)
    if (np.diff(packets) < 0).sum() >= 3:
        # After a few turns every value has been seen, and their order is all that matters.
        packets = np.unique(packets, return_inverse=True)[1].astype(float)
    moves = np.diff(packets, prepend=packets[:1]) % (np.ptp(packets) + 1)
    if not (forward := moves[moves > 0]).size:
        return np.full(len(packets), np.nan)
    samples = round((len(moves) - 1) / len(forward))
    return np.clip(np.round(moves / np.median(forward)) - 1, 0, 2**32) * samples
