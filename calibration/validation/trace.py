"""What the decoder said over a stretch of a labelled recording."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from calibration.trials.labelled import Cue, LabelledRun
from online_bci.arrays import Array, Indices
from online_bci.decoding.control.base import Estimate
from online_bci.decoding.messages import Choice, Decision, DecoderMessage, Trial
from online_bci.decoding.model.classes import ClassRecord
from online_bci.decoding.model.model import Model
from online_bci.decoding.offline import decode_recording
from online_bci.limits import DEFAULT_HOP_S

LEAD_IN_S = 15.0
"""The warm-up before a held-out part. It is short, since a model is too sure on signal that it has learnt."""


class Answer(NamedTuple):
    """What a `choice` message said."""

    label: int
    """−1 for no answer."""
    sure: bool
    sample: int


@dataclass(frozen=True, eq=False, kw_only=True)
class Trace:
    """The arrays have a row for each decision, and classes are indices into `classes`."""

    records: tuple[ClassRecord, ...]
    trial_s: float
    sample_rate: float
    hop_s: float
    trials: list[Cue]
    rest: list[tuple[int, int]]
    samples: Indices
    probabilities: Array
    states: list[str]
    velocities: Array
    """x and y."""
    commands: Indices
    """The class of the command that a decision completed, or −1."""
    outcomes: dict[int, Trial]
    """By the cue's sample, as are `answers`."""
    answers: dict[int, Answer]
    evidence: Array
    """This and the next three are the fields of each `Estimate`, with 0 for the evidence of bad data."""
    intent_sd: Array
    leaders: Indices
    leads: Array
    file: int = 0
    fold: int = 0
    recorded: bool = False
    """It is made of a recording's own messages, which hold none of the fields of an `Estimate`."""

    @property
    def classes(self) -> tuple[str, ...]:
        return tuple(record.name for record in self.records)

    def between(self, first: float, last: float) -> slice:
        """The decisions from one sample count to another, both included."""
        return slice(
            np.searchsorted(self.samples, first, "left"), np.searchsorted(self.samples, last, "right")
        )


def trace(model: Model, file: LabelledRun, start: int = 0, stop: int | None = None) -> Trace:
    """Run the decoder, once and in order, over the trials whose cue lies from `start` to `stop`."""
    recording = file.recording
    stop = recording.samples if stop is None else stop
    cues = [cue.sample for cue in file.trials if start <= cue.sample < stop]
    end = max([stop, *(cue + round((model.trial_s + 1) * recording.sample_rate) for cue in cues[-1:])])
    estimates: list[Estimate] = []
    messages = list(
        decode_recording(model, recording, DEFAULT_HOP_S, start, end, estimates.append, LEAD_IN_S)
    )
    samples = [each.sample for each in messages if isinstance(each, Decision)]
    return gathered(model, file, (start, stop), samples, estimates, messages)


def gathered(
    model: Model,
    file: LabelledRun,
    span: tuple[int, int],
    samples: Sequence[int],
    estimates: Sequence[Estimate],
    messages: Sequence[DecoderMessage] = (),
) -> Trace:
    """The trace of a controller's estimates at these samples, and of the answers among the messages."""
    (start, stop), classes, rate = span, model.classes, file.recording.sample_rate
    nothing = [0.0] * len(classes)
    return Trace(
        records=model.records,
        trial_s=model.trial_s,
        sample_rate=rate,
        hop_s=(samples[1] - samples[0]) / rate if len(samples) > 1 else DEFAULT_HOP_S,
        trials=[cue for cue in file.trials if start <= cue.sample < stop],
        rest=[
            (max(start, first), min(stop, last)) for first, last in file.rest if first < stop and last > start
        ],
        samples=np.array(samples, int),
        probabilities=np.reshape([each.probabilities for each in estimates], (-1, len(classes))),
        states=[each.state for each in estimates],
        velocities=np.reshape([(each.x, each.y) for each in estimates], (-1, 2)),
        commands=np.array([classes.index(each.label) if each.command else -1 for each in estimates], int),
        outcomes={each.cue_sample: each for each in messages if isinstance(each, Trial)},
        answers={
            each.cue_sample: Answer(classes.index(each.label) if each.label else -1, each.sure, each.sample)
            for each in messages
            if isinstance(each, Choice)
        },
        evidence=np.reshape([each.evidence or nothing for each in estimates], (-1, len(classes))),
        intent_sd=np.array([each.intent_sd for each in estimates]),
        leaders=np.array([each.leader for each in estimates], int),
        leads=np.array([each.lead for each in estimates]),
    )
