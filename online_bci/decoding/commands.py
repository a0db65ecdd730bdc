"""Turns a stream of decisions into key presses."""

import math

# A held class is let go once its odds fall to this share of the threshold's.
_RELEASE_ODDS = 0.3


class CommandGate:
    """Fires when a class stays above the threshold for the dwell time, and not again until it is let go."""

    def __init__(self, threshold: float, dwell_s: float, hop_s: float) -> None:
        self._threshold = threshold
        self._release = threshold * _RELEASE_ODDS / (1 - threshold + threshold * _RELEASE_ODDS)
        self._dwell_hops = max(1, math.ceil(dwell_s / hop_s - 1e-9))
        self._label: str | None = None
        self._hops = 0
        self._fired = False

    def step(self, label: str | None, confidence: float) -> bool:
        """Take one decision, and say whether it completes a command."""
        if label != self._label or confidence < self._release:
            self._label, self._hops, self._fired = label, 0, False
        if label is None or self._fired:
            return False
        self._hops = self._hops + 1 if confidence >= self._threshold else 0
        self._fired = self._hops >= self._dwell_hops
        return self._fired
