"""Turns each hop's evidence into a state, a cursor's velocity and commands."""

from operator import mul, sub

from online_bci.decoding.control.base import BaseController, Estimate
from online_bci.decoding.control.baseline import Baseline, rest_baseline
from online_bci.decoding.control.commands import CommandGate
from online_bci.decoding.control.smoothing import LeakyIntegrator, relative, sigmoid, softmax, within
from online_bci.decoding.model.model import Model
from online_bci.limits import USUAL_SENSITIVITY
from online_bci.signals.cues import REST

# What the whole range of the sensitivity adds to the drive, and its factor on the lead and the gain.
_SENSITIVITY_SD, _SENSITIVITY_FACTOR = 3.0, 4.0


class Controller(BaseController):
    """It asks two things: whether there is any intent, and which class it is."""

    def __init__(self, model: Model, hop_s: float) -> None:
        super().__init__(model, hop_s)
        control, adaptation, count = model.control, model.decoding.adaptation, len(model.records)
        self._rest, self._thresholds, self._settings = control.rest, control.thresholds, control.settings
        self._is_switch = REST in model.classes
        self._classes_are_intent = control.rest is not None and control.intent is None
        self._rest_baseline = rest_baseline(control.rest, control.settings, hop_s) if control.rest else None
        self._class_baseline: Baseline | None = None
        zeros = (0.0,) * count
        if adaptation and not self._classes_are_intent:
            explained = -adaptation.reach, adaptation.reach
            self._class_baseline = Baseline(zeros, adaptation.calibrated, explained, control.settings, hop_s)
            self._usual = adaptation.usual or zeros
        self._smoothed = LeakyIntegrator(model.decoding.smoothing_s, hop_s, count)
        self._intent = LeakyIntegrator(control.settings.intent_smoothing_s, hop_s, 1)
        self._gathered = LeakyIntegrator(control.settings.gathering_s, hop_s, count)
        self._gate = CommandGate(control.thresholds, control.settings, hop_s)
        self.set_sensitivity(USUAL_SENSITIVITY)

    def set_sensitivity(self, sensitivity: float) -> None:
        more = sensitivity - USUAL_SENSITIVITY
        self._bonus_sd = _SENSITIVITY_SD * more
        self._cursor_gain = self._thresholds.cursor_gain * _SENSITIVITY_FACTOR**more
        self._gate.least_lead = self._thresholds.lead / _SENSITIVITY_FACTOR**more

    def recenter(self) -> None:
        for baseline in filter(None, (self._rest_baseline, self._class_baseline)):
            baseline.restart()

    def shift(self, change: list[float]) -> None:
        if self._rest_baseline:
            self._rest_baseline.shift(self._intent_row(change))
        if self._class_baseline:
            self._class_baseline.shift(self._class_rows(change))

    def _intent_row(self, evidence: list[float]) -> list[float]:
        return [evidence[0] - evidence[1]] if self._classes_are_intent else evidence[-1:]

    def _class_rows(self, evidence: list[float]) -> list[float]:
        return relative(evidence[: len(self._classes)])

    def _centred(self, evidence: list[float]) -> list[float]:
        if self._rest and self._rest_baseline and self._classes_are_intent:
            log_odds = self._rest.log_odds + self._rest_baseline.remove(self._intent_row(evidence))[0]
            return [log_odds / 2, -log_odds / 2]
        rows = self._class_rows(evidence)
        return self._class_baseline.remove(rows) if self._class_baseline else rows

    def _read_intent(self, evidence: list[float]) -> tuple[float, float]:
        """In standard deviations above rest, and as a probability. A model that knows no rest assumes one."""
        if not (self._rest and self._rest_baseline):
            return 0.0, 1.0
        row = self._intent_row(evidence)
        self._rest_baseline.learn(row)
        (intent_sd,) = self._intent.step([self._rest_baseline.remove(row)[0] / self._rest.spread])
        return intent_sd, sigmoid(self._rest.log_odds + self._rest.spread * intent_sd)

    def _estimate(self, evidence: list[float]) -> Estimate:
        intent_sd, intent = self._read_intent(evidence)
        if self._class_baseline:
            rows = self._class_rows(evidence)
            self._class_baseline.learn(list(map(sub, rows, self._usual)))
            centred = self._class_baseline.remove(rows)
        else:
            centred = self._centred(evidence)
        probabilities = softmax(self._smoothed.step(centred))
        best = max(probabilities)
        likeliest = probabilities.index(best)

        leader, lead = 0, 0.0
        if not self._is_switch:
            gathered = self._gathered.step(centred, intent if self._settings.weigh_by_intent else 1.0)
            second, first = sorted(gathered)[-2:]
            leader = gathered.index(first)
            lead = first - second if leader == likeliest or not self._settings.needs_agreement else 0.0
        drive_sd = intent_sd + self._thresholds.sd_per_lead * lead + self._bonus_sd
        command = self._gate.step(drive_sd, leader, lead)
        effort = within((drive_sd - self._settings.still_sd) / self._settings.ramp_sd, 0.0, 1.0)
        active = (self._gate.held and likeliest == leader) or (
            effort >= 0.5 and best >= self._active_probability and self._classes[likeliest] != REST
        )
        return Estimate(
            state="active" if active else "idle",
            probabilities=probabilities,
            label=self._classes[leader if command else likeliest] if active or command else None,
            confidence=intent if self._is_switch else best * intent,
            x=self._velocity(effort, self._rightward, probabilities),
            y=self._velocity(effort, self._upward, probabilities),
            command=command,
            evidence=centred,
            intent_sd=intent_sd,
            leader=leader,
            lead=lead,
        )

    def _velocity(self, effort: float, directions: tuple[int, ...], probabilities: list[float]) -> float:
        if not effort:
            return 0.0
        return within(self._cursor_gain * effort * sum(map(mul, directions, probabilities)), -1.0, 1.0)

    def _let_go(self) -> None:
        for integrator in (self._smoothed, self._intent, self._gathered):
            integrator.reset()
        self._gate.release()
