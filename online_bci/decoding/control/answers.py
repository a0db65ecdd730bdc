"""Gives every cue one `choice` and one `trial`: in time, and only from that trial's own signal."""

import bisect
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from online_bci.decoding.control.choices import ChoiceTest
from online_bci.decoding.control.past import LATE_S, Past
from online_bci.decoding.control.trials import TrialClassifier
from online_bci.decoding.messages import Choice, Trial
from online_bci.decoding.model.model import Model

_MOST_WAITING = 100_000


@dataclass
class _Cue:
    sample: int
    marker: str
    test: ChoiceTest | None
    """None once the choice is out."""
    t: float | None = None
    """Known from its first answer on."""


class Answers:
    """`work_count` gives the running count of the working signal at one of the source's samples."""

    def __init__(
        self,
        model: Model,
        sample_rate: float,
        hop_samples: int,
        past: Past,
        trials: TrialClassifier,
        work_count: Callable[[int], int],
    ) -> None:
        self._model, self._rate, self._hop_samples = model, sample_rate, hop_samples
        self._past, self._trials, self._work_count = past, trials, work_count
        self._waiting: list[_Cue] = []
        self._last_ended = -1

    def expect(self, sample: int, marker: str) -> None:
        """Two markers at one sample are one trial, which repeats the first."""
        at = bisect.bisect_left(self._waiting, sample, key=lambda cue: cue.sample)
        known = sample == self._last_ended or any(cue.sample == sample for cue in self._waiting[at : at + 1])
        if not known and len(self._waiting) < _MOST_WAITING:
            test = ChoiceTest(self._model, sample, self._rate, self._hop_samples / self._rate)
            self._waiting.insert(at, _Cue(sample, marker, test))

    def due(self, now: int, now_s: float) -> list[Choice | Trial]:
        """Those that the decisions up to `now` complete."""
        if not self._waiting or self._waiting[0].sample >= now:
            return []
        begun = self._waiting[: bisect.bisect_left(self._waiting, now, key=lambda cue: cue.sample)]
        if not any(self._has_news(cue, now) for cue in begun):
            return []
        return self._attend(begun, now, now_s, giving_up=False)

    def give_up(self, now: int, now_s: float) -> list[Choice | Trial]:
        return self._attend(self._waiting.copy(), now, now_s, giving_up=True)

    def _has_news(self, cue: _Cue, now: int) -> bool:
        choosing = cue.test is not None and now > cue.test.read_to
        ended = now >= cue.sample + self._trials.trial_samples
        return choosing or ended or self._past.break_after(cue.sample) is not None

    def _attend(self, begun: list[_Cue], now: int, now_s: float, giving_up: bool) -> list[Choice | Trial]:
        messages = []
        for cue in begun:
            for message in self._answer(cue, now, now_s, giving_up):
                cue.t = self._time_of(cue.sample, now, now_s) if cue.t is None else cue.t
                message.marker, message.cue_t = cue.marker, cue.t
                messages.append(message)
        ended = {message.cue_sample for message in messages if isinstance(message, Trial)}
        self._waiting[: len(begun)] = [cue for cue in begun if cue.sample not in ended]
        self._last_ended = max(ended, default=self._last_ended)
        return sorted(messages, key=lambda message: isinstance(message, Trial))

    def _time_of(self, sample: int, now: int, now_s: float) -> float:
        """From the next decision's stamp, or from the last one's if a break lies before the next."""
        known = [(moment.sample, moment.t) for moment in self._past.moments] or [(now, now_s)]
        at = bisect.bisect_right(known, sample, key=lambda each: each[0])
        if at == len(known) or (at and (self._past.break_after(sample) or math.inf) < known[at][0]):
            at -= 1
        consumed, newest_s = known[at]
        return newest_s - (consumed - 1 - sample) / self._rate

    def _answer(self, cue: _Cue, now: int, now_s: float, giving_up: bool) -> Iterator[Choice | Trial]:
        end = cue.sample + self._trials.trial_samples
        if now - end > LATE_S * self._rate:
            # Its decisions are forgotten.
            own_until = cue.sample
        else:
            own_until = self._past.break_after(cue.sample) or end
        cut_short = own_until < end or (giving_up and now < end)
        if cue.test and (choice := self._choice(cue.test, min(own_until, end), end)):
            cue.test = None
            yield choice
        if cut_short or now >= end:
            if cue.test:
                yield cue.test.answer(now, now_s, sure=False)
            if cut_short:
                yield self._trials.no_answer(cue.sample, now, now_s)
            else:
                moments = [each for each in self._past.after(cue.sample - 1) if each.sample <= end]
                end_s = now_s - (now - end) / self._rate
                yield self._trials.classify(cue.sample, moments, self._work_count(end), end_s)

    def _choice(self, test: ChoiceTest, own_until: int, end: int) -> Choice | None:
        for moment in self._past.after(test.read_to):
            if moment.sample > own_until:
                break
            sure = test.step(moment)
            if sure or moment.sample > end - self._hop_samples:
                return test.answer(moment.sample, moment.t, sure)
        return None
