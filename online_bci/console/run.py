"""A run: a shuffled series of trials that goes into one file, and that can pause."""

import asyncio
import random
from collections.abc import Mapping, Sequence
from typing import Literal, Protocol

import msgspec

from online_bci.console.actions import Direction
from online_bci.console.stage import Interrupted, Scene, Stage

_READY_S = 3.0
_TAIL_S = 1.0


class Score(msgspec.Struct):
    hits: int
    time_to_target_s: float | None
    """The mean over the hits."""
    bits_per_minute: float
    chance: float


class Run(msgspec.Struct):
    """A run as the page sees it."""

    number: int
    task: str
    file: str
    planned: int
    done: int = 0
    state: Literal["running", "pausing", "paused", "saving", "finished", "aborted"] = "running"
    reason: str | None = None
    """Why it paused or ended, if the user did not ask for that."""
    included: bool = False
    """It trains the next model."""
    outcomes: list[bool] = []
    score: Score | None = None


class Task(Protocol):
    name: str
    order: Sequence[str]
    """Every trial's cue."""
    cues: Mapping[Direction, str]

    async def trial(self, stage: Stage, cue: str, run: Run) -> None:
        """Play one trial, and count it in `run.done` as soon as it is complete."""


def shuffled_blocks(block: Sequence[str], blocks: int) -> list[str]:
    """Shuffle two blocks at a time: hard to foresee, yet nearly balanced wherever the run is cut short."""
    order: list[str] = []
    for first in range(0, blocks, 2):
        cues = list(block) * min(2, blocks - first)
        order += random.sample(cues, len(cues))
    return order


async def play(task: Task, stage: Stage, run: Run) -> None:
    """Play every trial. One that is interrupted pauses the run, and is played again afterwards."""
    while run.done < run.planned:
        try:
            await _play_until_pause(task, stage, run)
        except Interrupted as interruption:
            run.reason = str(interruption)
        if run.done < run.planned:
            run.state = "paused"
            await stage.show(Scene("paused"))
            await stage.mark("pause")
            while run.state == "paused":
                await asyncio.sleep(0.05)
        run.reason = None


async def _play_until_pause(task: Task, stage: Stage, run: Run) -> None:
    await stage.show(Scene("ready"))
    await stage.wait(_READY_S)
    while run.done < run.planned and run.state == "running":
        await task.trial(stage, task.order[run.done], run)
    await stage.show(Scene("blank"))
    await stage.wait(_TAIL_S)
