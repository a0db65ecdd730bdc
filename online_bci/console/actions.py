"""What the console's page asks of its server. Private to the two: games use the service's own messages."""

from typing import Annotated, Literal

import msgspec
from msgspec import Meta

from online_bci.limits import MAX_CHANNELS

Movement = Literal["left", "right", "feet", "hands"]
Direction = Literal["left", "right", "up", "down"]
TaskName = Literal["crossing", "sideways", "plane"]
Behaviour = Literal["follows", "keys", "ignores"]


class _Action(msgspec.Struct, tag=str.lower, forbid_unknown_fields=True):
    pass


class Clock(_Action):
    """Asks for the LSL clock, so that the page can tell when it drew a cue."""

    page_s: float


class View(_Action):
    view: Literal["signal", "calibrate", "control", "monitor", "participant", "hidden"]


class Drawn(_Action):
    scene: int
    t: float


class Name(_Action):
    channels: Annotated[list[Annotated[str, Meta(max_length=64)]], Meta(max_length=MAX_CHANNELS)]


class Calibrate(_Action):
    classes: Annotated[frozenset[Movement], Meta(max_length=4)]
    trials_per_class: Annotated[int, Meta(ge=5, le=100)]
    rest: bool
    feedback: bool


class Control(_Action):
    task: TaskName
    trials: Annotated[int, Meta(ge=4, le=200)]


class Steering(_Action):
    gain: Annotated[float, Meta(ge=0.25, le=4)] = 1.0
    smoothing_s: Annotated[float, Meta(ge=0, le=1)] = 0.1


class Pause(_Action):
    paused: bool


class Abort(_Action):
    pass


class Include(_Action):
    """Whether a run trains the next model."""

    run: int
    included: bool


class Fit(_Action):
    pass


class Adopt(_Action):
    """Swap in the last model although it was no better than chance."""


class Recenter(_Action):
    pass


class Simulate(_Action):
    behaviour: Behaviour


class Key(_Action):
    """The arrow key that is held, if any."""

    direction: Direction | None


PageAction = Clock | View | Drawn | Key
SessionAction = (
    Name | Calibrate | Control | Steering | Pause | Abort | Include | Fit | Adopt | Recenter | Simulate
)
decode_action = msgspec.json.Decoder(PageAction | SessionAction).decode
