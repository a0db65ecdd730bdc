"""Sets the thresholds of commands and the cursor's gain, by replaying held-out decisions under each.

The replay works on all decisions at once. A property test holds it equal to the live controller.
"""

import dataclasses
from collections.abc import Sequence
from itertools import compress

import numpy as np
from msgspec.structs import replace
from scipy.ndimage import gaussian_filter

from calibration.tuning import Tuning
from calibration.validation.commands import Schedule, cursor_speeds
from calibration.validation.trace import Trace
from online_bci.arrays import Array, Indices, Mask
from online_bci.decoding.control.smoothing import hops_in
from online_bci.decoding.model.control import Control, ControlSettings, Thresholds
from online_bci.limits import MIN_REST_S
from online_bci.signals.cues import REST

# The values that are tried. Leads are in root mean squares of the lead.
_DRIVES_SD = np.arange(-0.5, 7.1, 0.25)
_LEADS = np.array([*np.arange(0, 2.1, 0.25), 2.4, 3.0, 4.0])
_GAINS = np.geomspace(4, 1, 9).tolist()
# The cursor's mean speed in a usual effort, and the most that it may have at rest.
_USUAL_SPEED, _MOST_DRIFT = 0.5, 0.2


class _Replay:
    """The decisions at which `CommandGate` would fire."""

    def __init__(self, trace: Trace, thresholds: Thresholds, settings: ControlSettings) -> None:
        self._drive_sd, self._leads = _drive_sd(trace, thresholds), trace.leads
        self._new_leader = np.diff(trace.leaders, prepend=trace.leaders[:1]) != 0
        self._dwell_hops, self._settings = hops_in(thresholds.dwell_s, trace.hop_s), settings

    def fired(self, drive_sd: float, lead: float) -> Indices:
        relaxed = self._drive_sd < drive_sd - self._settings.release_sd
        passed = np.flatnonzero((self._drive_sd >= drive_sd) & (self._leads >= lead))
        # Decisions with no release between them have the same number, and only the first of them fires.
        holds = np.flatnonzero(relaxed | self._new_leader).searchsorted(passed, "right")
        if back := self._dwell_hops - 1:
            dwelt = (passed[back:] - passed[:-back] == back) & (holds[back:] == holds[:-back])
            passed, holds = passed[back:][dwelt], holds[back:][dwelt]
        first = np.ones(len(holds), bool)
        first[1:] = holds[1:] > holds[:-1]
        return passed[first]


def replayed(trace: Trace, control: Control) -> Trace:
    """The trace with the commands and velocities of other thresholds."""
    thresholds, settings = control.thresholds, control.settings
    fired = _Replay(trace, thresholds, settings).fired(thresholds.drive_sd, thresholds.lead)
    commands = np.full(len(trace.samples), -1)
    commands[fired] = trace.leaders[fired]
    return dataclasses.replace(trace, commands=commands, velocities=_velocities(trace, thresholds, settings))


class ThresholdSearch:
    """Counts each trace's commands once under every pair of thresholds. `best` weighs any of the traces."""

    def __init__(self, traces: Sequence[Trace], knows_rest: bool, dwell_s: float, tuning: Tuning) -> None:
        self._traces, self._schedules, self._tuning = traces, [Schedule(trace) for trace in traces], tuning
        # Only the size of the leads is shared by all folds, which no cue has a part in.
        leads = np.concatenate([trace.leads[trace.leaders >= 0] for trace in traces])
        lead_rms = float(np.sqrt(leads @ leads / max(1, len(leads)))) or 1.0
        self._usual = Thresholds(sd_per_lead=tuning.sd_per_lead / lead_rms, dwell_s=dwell_s)
        self._drives_sd = _DRIVES_SD if knows_rest else np.zeros(1)
        self._leads = np.zeros(1) if REST in traces[0].classes else lead_rms * _LEADS
        self._counts = np.zeros((len(traces), 3, len(self._drives_sd), len(self._leads)))
        for counts, trace, schedule in zip(self._counts, traces, self._schedules, strict=True):
            replay = _Replay(trace, self._usual, tuning.control)
            for row, column in np.ndindex(counts.shape[1:]):
                fired = replay.fired(self._drives_sd.item(row), self._leads.item(column))
                tally = schedule.tally(fired, trace.leaders[fired])
                counts[:, row, column] = len(tally.delays_s), tally.wrong, tally.false

    def best(self, among: Mask, false_per_minute: float, wrong_share: float) -> Thresholds:
        """The most hits, less wrong commands, within both tolerances.

        A few minutes of rest hold few false commands. So each count is blurred with its neighbours'.
        """
        schedules, tuning = list(compress(self._schedules, among)), self._tuning
        trials = max(1, sum(len(each.cues_s) for each in schedules))
        rest_s = sum(each.rest_s for each in schedules)
        counts = self._counts[among].sum(axis=0)
        hits, wrong, false = gaussian_filter(counts, (0, tuning.blur, tuning.blur), mode="nearest")
        if rest_s < MIN_REST_S:
            false, rest_s = wrong, trials * self._traces[0].trial_s
        # In a long rest the baseline sinks to rest's own level, which is like lowering the threshold.
        lowered_sd = self._drives_sd + min(0.0, self._rest_sd(among))
        in_long_rest = [np.interp(lowered_sd, self._drives_sd, column) for column in false.T]
        false = np.maximum(false, np.transpose(in_long_rest) / tuning.long_rest_factor)
        too_false = 60 * false / rest_s - false_per_minute
        too_wrong = (wrong - tuning.forgiven_wrong * bool(wrong_share)) / trials - wrong_share
        excess = np.maximum(too_false, 0) + np.maximum(too_wrong, 0)
        merit = np.where(excess <= excess.min(), hits - wrong, -np.inf)
        row, column = np.unravel_index(merit.argmax(), merit.shape)
        return replace(
            self._usual,
            drive_sd=float(self._drives_sd[row]),
            lead=float(self._leads[column]),
            cursor_gain=self._cursor_gain(among, schedules),
        )

    def _rest_sd(self, among: Mask) -> float:
        """The mean intent at rest."""
        pairs = compress(zip(self._traces, self._schedules, strict=True), among)
        values = np.concatenate([trace.intent_sd[schedule.resting] for trace, schedule in pairs])
        values = values[np.isfinite(values)]
        return float(values.sum() / max(1, len(values)))

    def _cursor_gain(self, among: Mask, schedules: list[Schedule]) -> float:
        """The highest that neither passes the usual speed nor lets the cursor wander at rest."""
        velocities = np.concatenate(
            [_velocities(trace, self._usual, self._tuning.control) for trace in compress(self._traces, among)]
        )
        for gain in _GAINS:
            speed, at_rest = cursor_speeds(np.clip(gain * velocities, -1, 1), schedules)
            if (speed or 0) <= _USUAL_SPEED and (at_rest or 0) <= _MOST_DRIFT:
                break
        return gain


def _drive_sd(trace: Trace, thresholds: Thresholds) -> Array:
    return trace.intent_sd + thresholds.sd_per_lead * trace.leads


def _velocities(trace: Trace, thresholds: Thresholds, settings: ControlSettings) -> Array:
    efforts = np.clip((_drive_sd(trace, thresholds) - settings.still_sd) / settings.ramp_sd, 0, 1)
    directions = trace.probabilities @ [record.vector for record in trace.records]
    return np.clip(thresholds.cursor_gain * efforts[:, None] * directions, -1, 1)
