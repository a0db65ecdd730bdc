"""What a model stores about control: what calibration measured, and the constants of the rules."""

from typing import Annotated, Literal

from msgspec import Meta

from online_bci.decoding.features.heads import Readout
from online_bci.decoding.features.stages.base import Seconds
from online_bci.decoding.model.parts import AboveZero, Part, Positive, Share, Signed


class ControlSettings(Part, kw_only=True, frozen=True):
    """The tuned constants of control. scripts/ablation.py shows what each is worth."""

    adapts: bool = True
    """False holds each baseline at calibration's level or, without one, at the level that it settles on."""
    settling_s: Positive = 20.0
    """For this long after the start, a baseline is the plain mean of the evidence."""
    memory_s: AboveZero = 90.0
    """From then on, the time constant with which it follows what imagery cannot explain."""
    intent_smoothing_s: Seconds = 0.35
    gathering_s: Seconds = 1.5
    """The time constant with which the evidence for each class is gathered for a command."""
    weigh_by_intent: bool = True
    """Whether it counts only as far as there seems to be an intent."""
    needs_agreement: bool = True
    """Whether a class loses its lead while the latest evidence favours another."""
    release_sd: Positive = 0.6
    """How far the drive must fall below its threshold before the same command can fire again."""
    still_sd: Signed = 0.4
    """The drive below which the cursor stands still."""
    ramp_sd: AboveZero = 1.6
    """How much more drive gives it its full speed."""
    reaction_s: Seconds = 1.3
    """Until this long after a cue, the windows hold little of the answer to it."""


class Adaptation(Part, kw_only=True, frozen=True):
    """How the classes' evidence, less its mean over the classes, behaves around the day's baseline."""

    reach: Positive
    """How far imagery takes it. What lies beyond is drift."""
    usual: tuple[Signed, ...] = ()
    """Its mean over the whole calibration. By default 0."""
    calibrated: bool = True
    """False where the readout's bias says nothing about this person, as in the starter."""


class Rest(Part, kw_only=True, frozen=True):
    """How the log-odds of an intent behave at rest."""

    log_odds: Signed
    """Those that the baseline stands for."""
    spread: AboveZero
    """Their standard deviation."""
    calibrated: bool = True
    """False where the readout's bias says nothing about this person, as in the starter."""


class Thresholds(Part, kw_only=True, frozen=True):
    """When a command fires, and how fast the cursor moves.

    The lead is the gathered log-odds of the best class against the next. The drive is the intent, in standard
    deviations above rest, plus `sd_per_lead` times the lead.
    """

    drive_sd: Signed = 0.0
    lead: Positive = 0.0
    sd_per_lead: Positive = 0.0
    dwell_s: Seconds = 0.0
    """How long both thresholds must stay passed."""
    cursor_gain: Positive = 1.0


class Choosing(Part, kw_only=True, frozen=True):
    """When a cue is answered."""

    weight_per_s: Positive = 0.7
    """Turns the evidence, summed over time, into log-probabilities."""
    lead: Positive = 2.2
    """The log-odds of the best class against the next at which a choice is sure."""
    intent_sd: Signed = 0.25
    """The mean intent that a sure choice needs too, where the model knows rest and rest is no answer."""


class RunningMean(Part, kw_only=True, frozen=True):
    """The adaptation of formats 1 and 2."""

    memory_s: Annotated[float, Meta(ge=1, le=1e6)] = 180.0
    prior_s: Positive = 30.0
    """How many seconds of signal the calibration's own baseline counts for."""
    usual_evidence: tuple[Signed, ...] = ()
    """The mean that each class's evidence is brought to. By default 0."""


class Legacy(Part, kw_only=True, frozen=True):
    """Marks a model that an earlier release made, and that keeps that release's rules."""

    format_version: Literal[1, 2]
    adaptation: RunningMean | None = None
    threshold: Share = 0.85
    """The confidence that a command needs in format 1."""


class Control(Part, kw_only=True, frozen=True):
    """How evidence becomes states, commands and answers."""

    intent: Readout | None = None
    """The log-odds of any imagery against rest, in one row. None without rest, or if the classes say it."""
    rest: Rest | None = None
    """None where calibration saw no rest."""
    thresholds: Thresholds = Thresholds()
    choosing: Choosing = Choosing()
    settings: ControlSettings = ControlSettings()
    legacy: Legacy | None = None
