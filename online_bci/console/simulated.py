"""Closes the loop on the simulator: tells it what to imagine. The decoder still sees nothing but its EEG."""

import random
from collections.abc import Mapping

from online_bci.console.actions import Behaviour, Direction
from online_bci.console.link import ServiceLink
from online_bci.recordings.cues import REST
from online_bci.service.requests import SetIntent

USUAL_CUES: Mapping[Direction, str] = {"left": "left", "right": "right", "up": "hands", "down": "feet"}


class SimulatedParticipant:
    """Does nothing when the source is no simulator."""

    def __init__(self, link: ServiceLink) -> None:
        self._link = link
        self._asked: str | None = None
        self._imagined = REST
        self._held: Direction | None = None
        self.behaviour: Behaviour = "follows"
        self.cues = USUAL_CUES
        """The movement that stands for each direction in the present run."""

    async def see(self, cue: str | None) -> None:
        if cue == self._asked:
            return
        self._asked = cue
        if cue is None or self.behaviour == "keys":
            self._imagined = REST
        elif self.behaviour == "ignores":
            self._imagined = random.choice(list(self.cues.values()))
        else:
            self._imagined = cue
        await self._tell()

    async def hold(self, direction: Direction | None) -> None:
        self._held = direction
        await self._tell()

    async def _tell(self) -> None:
        if self._link.status.intent is not None:
            intent = {**USUAL_CUES, **self.cues}[self._held] if self._held else self._imagined
            await self._link.ask(SetIntent("hands" if intent == "tongue" else intent))
