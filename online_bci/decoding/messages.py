"""The messages on the wire. Fields may be added, with a default, but never renamed or removed."""

from typing import Literal

import msgspec

DecisionState = Literal["active", "idle", "artifact", "warming_up"]
ServiceState = Literal["connecting", "running", "stalled"]


class _Message(msgspec.Struct, tag_field="type", kw_only=True):
    v: int = 1


class Decision(_Message, tag="decision", kw_only=True):
    """The decoder's view at the end of one hop."""

    seq: int
    sample: int
    t: float
    latency_ms: float
    state: DecisionState
    label: str | None
    probabilities: dict[str, float]
    x: float
    y: float


class Command(_Message, tag="command", kw_only=True):
    """A class was held long enough: a key press for a game."""

    label: str
    sample: int
    t: float


class Trial(_Message, tag="trial", kw_only=True):
    """The verdict on one cued trial. It uses the cue's time, never its class."""

    cue_sample: int
    sample: int
    t: float
    label: str
    probabilities: dict[str, float]
    artifact: bool
    """Most of the trial was bad data, so the label is little more than a guess."""


class Status(_Message, tag="status", kw_only=True):
    """The service's health, every second and on every change."""

    state: ServiceState


DecoderMessage = Decision | Command | Trial
Message = Decision | Command | Trial | Status

encode = msgspec.json.Encoder().encode
"""A message as one UTF-8 JSON object that starts with its type."""
