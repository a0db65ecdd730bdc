"""The latest decisions, so that a cue is answered in the same way whenever its marker arrives."""

from collections import deque
from itertools import takewhile
from typing import NamedTuple

from online_bci.decoding.control.base import Estimate

LATE_S = 20.0
"""How long after a trial's end its marker may still arrive."""


class Moment(NamedTuple):
    sample: int
    t: float
    estimate: Estimate
    eyes_seen: bool = True
    """False if a channel that shows the eyes was bad."""


class Past:
    def __init__(self, trial_s: float, hop_s: float) -> None:
        kept = int((trial_s + LATE_S) / hop_s) + 2
        self.moments: deque[Moment] = deque(maxlen=kept)
        self.breaks: deque[int] = deque(maxlen=kept)
        """The samples that do not follow the one before. Nobody knows how much time passed there."""

    def after(self, sample: float) -> list[Moment]:
        return list(takewhile(lambda moment: moment.sample > sample, reversed(self.moments)))[::-1]

    def break_after(self, sample: int) -> int | None:
        if not self.breaks or self.breaks[-1] <= sample:
            return None
        return next(at for at in self.breaks if at > sample)
