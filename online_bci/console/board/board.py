"""Runs one person's board: selection after selection, until nobody answers or a helper stops it."""

import asyncio
import random
import time
import traceback
from collections.abc import Callable, Coroutine, Sequence
from contextlib import suppress
from typing import Literal

from msgspec.structs import replace

from online_bci.console import actions
from online_bci.console.actions import Screen
from online_bci.console.board import screens, wishes
from online_bci.console.board.asking import Asker
from online_bci.console.board.record import MOST_PRACTICES, BoardRecord, Practice
from online_bci.console.board.runs import BoardRuns
from online_bci.console.board.screens import Key
from online_bci.console.board.spelling import LANGUAGES, UNDO, latest
from online_bci.console.board.store import BoardStore
from online_bci.console.service_client import ServiceClient
from online_bci.console.tasks.simulated import SimulatedParticipant
from online_bci.decoding.messages import Command, Message, Selection
from online_bci.errors import BciError
from online_bci.participants.folder import ParticipantFolder

_READING_S = 3.0
"""Before a selection: to take in the last result, and to find the next option."""
_SPOKEN_LETTERS_PER_S = 12.0
_LINGERING_S = 5.0
"""Imagery outlasts its question, and must not wake the board that it has just left waiting."""
_MOST_UNSURE = 3
_SHOWN_SAID = 100
_GO_ON = [Key("go on", "answer"), Key("keep waiting", "answer")]
_PRACTICE_WORDS = ("tea", "music", "window", "blanket", "garden", "letter", "bread", "lamp")


class _Waits(Exception):
    """The board stops asking. The text is the reason, as the page knows it."""


class Board:
    """It lives in the server, so a reload loses nothing. `changed` is called when `describe` has news."""

    def __init__(
        self,
        service: ServiceClient,
        participant: ParticipantFolder,
        simulated: SimulatedParticipant,
        changed: Callable[[], None],
        require_idle: Callable[[], None],
    ) -> None:
        self._service, self._changed, self._require_idle = service, changed, require_idle
        self._store, self._asker = BoardStore(participant), Asker(service, participant.key)
        self._simulated = simulated
        self._runs = BoardRuns(service, participant.key)
        self._state: Literal["off", "asking", "waking", "waiting"] = "off"
        self._reason: str | None = None
        self._screen: Screen = "phrases"
        self._keys: Sequence[Key] = []
        self._result: tuple[int, str] = 0, ""
        self._practice: Practice | None = None
        self._target: str | None = None
        self._wishes = wishes.Wishes()
        self._views: set[str] = set()
        self._quiet_s = 0.0
        self._job: asyncio.Task[None] | None = None
        self._acting = asyncio.Lock()

    @property
    def busy(self) -> bool:
        return self._state in ("asking", "waking")

    def describe(self) -> dict[str, object]:
        record, guest = self._store.shown(afresh=not self.busy), self._asker.asked_by_another
        return {
            "type": "board",
            "state": self._state,
            "reason": self._reason,
            "problem": self._store.problem,
            "screen": self._screen,
            "keys": self._keys,
            "prompt": self._asker.prompt if self.busy or guest else None,
            "asked_by_another": guest,
            "result": self._result,
            "text": latest(record.drafts),
            "said": record.said[-_SHOWN_SAID:],
            "preferences": record.preferences,
            "languages": LANGUAGES,
            "practice": self._practice,
            "practices": record.practices,
            "target": self._target,
            "wish": self._wishes.text,
            # One page speaks. A browser lets it once it has been clicked, as the helper's has.
            "speaker": "board" if "board" in self._views else "participant",
        }

    def hear(self, message: Message) -> None:
        self._asker.hear(message)
        if self._reason == "answered" and self._asker.asked_by_another:
            # The last answer must not stand as one to this question.
            self._reason = "paused"
        if isinstance(message, Selection):
            self._quiet_s = self._asker.now_s
            if message.id > self._asker.own_id and message.option:
                self._announce(message.option)
        elif isinstance(message, Command) and self._state == "waiting" and not self._asker.prompt:
            lingers = 0 <= self._asker.now_s - self._quiet_s < _LINGERING_S
            if self._views and not (lingers or self._practice or self._acting.locked()):
                with suppress(BciError):
                    self._start("waking")

    def show_in(self, views: set[str]) -> None:
        """A question that nobody could see must not count, so the board waits for a page."""
        self._views = views & {"board", "participant"}
        if not self._views and self._job and self.busy and not self._job.cancelling():
            self._reason = "unseen" if self._state == "asking" else self._reason
            self._job.cancel()
        elif self._views:
            self._resume_if_seen()
        self._changed()

    async def give_way(self) -> None:
        """To whatever needs the service to be recording nothing."""
        if not self.busy:
            await self._runs.end()

    def close(self) -> None:
        if self._job and self.busy:
            self._job.cancel()
        self._state, self._reason, self._keys, self._practice, self._target = "off", None, [], None, None

    async def act(self, action: actions.BoardAction) -> object:
        async with self._acting:
            if isinstance(action, actions.SetBoard):
                preferences = await asyncio.to_thread(screens.checked, action.preferences)
            elif isinstance(action, actions.Wish) and self._service.status.intent is None:
                raise BciError("The source is not the simulated participant.\nNobody picks for a person.")
            elif isinstance(action, actions.Wish) and self._asker.asked_by_another:
                await self._asker.want(action.option)
                return None
            if not (self.busy or isinstance(action, actions.StopBoard)):
                self._store.read()
            goes_on = self._state == "asking"
            await self._halt()
            match action:
                case actions.OpenBoard(screen):
                    self._screen, self._practice, goes_on = screen, None, True
                case actions.StartPractice(options, rounds):
                    simulated, goes_on = self._service.status.simulated, True
                    self._practice = Practice(
                        when=_now(), options=options, planned=rounds, simulated=simulated
                    )
                case actions.WakeBoard():
                    goes_on = True
                case actions.StopBoard():
                    self._wishes = wishes.Wishes()
                    self.close()
                    goes_on = False
                    await self._asker.want(None)
                    await self._runs.end()
                case actions.UndoOnBoard():
                    await self._take(UNDO, [])
                case actions.ClearBoard():
                    await self._store.change(screens.without_drafts)
                case actions.SetBoard():
                    await self._store.change(lambda record: replace(record, preferences=preferences))
                case actions.Wish(option, text):
                    option = None if option in [key.option for key in _GO_ON] else option
                    self._wishes, goes_on = wishes.Wishes(option, text and " ".join(text.split())), True
            if goes_on:
                self._start_asking()
            return {"type": "done"}

    def _start(self, state: Literal["asking", "waking"]) -> None:
        if not self._runs.recording:
            self._require_idle()
        if not self._service.decisions_flow:
            raise BciError("The decoder gives no decisions.\nMend what the Signal step reports.")
        if self._store.problem:
            raise BciError(self._store.problem)
        self._state, self._reason = state, self._reason if state == "waking" else None
        work = self._confirm_waking if state == "waking" else self._practise if self._practice else self._talk
        self._job = asyncio.create_task(self._conduct(work))
        self._job.add_done_callback(self._ended)
        self._changed()

    def _start_asking(self) -> None:
        """A refusal takes the last answer's place, since the person's window shows no other errors."""
        try:
            self._start("asking")
        except BciError as error:
            if self._state == "waiting":
                self._reason = str(error)
                self._changed()
            raise

    async def _halt(self) -> None:
        if self._job and not self._job.done():
            if not self._job.cancelling():
                self._job.cancel()
            await asyncio.wait([self._job])

    def _ended(self, job: asyncio.Task[None]) -> None:
        if job is self._job and self.busy:
            self._state, self._target, self._quiet_s = "waiting", None, self._asker.now_s
            self._resume_if_seen()
        self._runs.end_soon()
        self._changed()

    def _resume_if_seen(self) -> None:
        if (
            self._views
            and self._state == "waiting"
            and self._reason == "unseen"
            and not self._acting.locked()
        ):
            with suppress(BciError):
                self._start_asking()

    async def _conduct(self, work: Callable[[], Coroutine[None, None, None]]) -> None:
        try:
            await work()
        except (_Waits, BciError) as reason:
            self._reason = str(reason)
        except Exception:
            traceback.print_exc()  # A fault of ours must not leave the person before a board that is stuck.
            self._reason = "The board failed; the terminal says why.\nThe text so far is kept."

    async def _confirm_waking(self) -> None:
        """Commands also come by accident, about once a minute. A selection hardly ever does."""
        selection = await self._select(_GO_ON, None)
        if selection.index == 0:
            self._state, self._reason = "asking", None
            self._screen = "phrases" if self._screen == "yes_no" else self._screen
            await self._talk()

    async def _talk(self) -> None:
        while True:
            record = self._store.record
            keys = await asyncio.to_thread(screens.offer, self._screen, record)
            wanted = self._wishes.among(keys, self._screen, record)
            if self._screen == "spelling" and record.preferences.speak_questions:
                made = await self._by_rows(keys, wanted)
            else:
                made = [await self._insist(keys, wanted)]
            if not made:
                continue
            # Whatever a helper does now, the selection was made and is kept.
            if await asyncio.shield(self._take(str(made[-1].option), made)):
                raise _Waits("answered" if self._screen == "yes_no" else "paused")

    async def _by_rows(self, keys: Sequence[Key], wanted: str | None) -> list[Selection]:
        """First a row, and then the option in it. Nothing, if the person takes the row back."""
        rows = screens.in_rows(keys)
        names = [Key(name, "phrase", sum(key.weight for key in row)) for name, row in rows.items()]
        first = await self._insist(names, wishes.row_with(wanted, rows))
        if (row := rows[name := str(first.option)])[0].option == name:
            return [first]
        self._announce(name)
        back = Key(UNDO, "action", 0.1 * sum(key.weight for key in row))
        second = await self._insist([*row, back], None if wanted == name else wishes.within(row, wanted))
        return [] if second.option == UNDO else [first, second]

    async def _take(self, option: str, made: Sequence[Selection]) -> bool:
        """Apply an option, and say whether the board waits after it."""
        screen, when, simulated = self._screen, _now(), self._service.status.simulated

        def step(record: BoardRecord) -> screens.Step:
            return screens.choose(screen, record, option, when, simulated)

        taken = step(self._store.record)
        self._wishes.note(taken)
        self._screen = taken.screen
        self._announce(taken.result)
        await self._store.change(lambda record: step(record).record)
        if option == UNDO:
            await self._runs.unlabel()
        elif option != screens.PAUSE or screen == "spelling":  # A pause leaves no chance to undo it.
            await self._runs.label([(selection.id, str(selection.option)) for selection in made])
        return taken.waits

    async def _practise(self) -> None:
        while (practice := self._practice) and practice.done < practice.planned:
            keys = [Key(word, "answer") for word in _PRACTICE_WORDS[: practice.options]]
            self._target = target = random.choice(keys).option
            selection, seconds = await self._timed(
                keys, target if self._simulated.behaviour == "follows" else None
            )
            if selection.reason in ("signal", "cancelled"):
                raise _Waits(selection.reason)
            outcome = "right" if selection.option == target else "wrong" if selection.option else "unanswered"
            self._practice = replace(
                practice, seconds=practice.seconds + seconds, **{outcome: getattr(practice, outcome) + 1}
            )
            self._announce(
                {"right": "Right", "wrong": f"Wrong: {selection.option}"}.get(outcome, "No selection")
            )
            await asyncio.shield(self._store.change(_noting(self._practice)))
            if selection.option:
                await self._runs.label([(selection.id, target)])
        await self._asker.want(None)
        await self._runs.end()
        self._state, self._reason, self._keys, self._practice, self._target = (
            "off",
            "practised",
            [],
            None,
            None,
        )

    async def _insist(self, keys: Sequence[Key], wanted: str | None) -> Selection:
        """Someone who is answering gets further tries."""
        for _ in range(_MOST_UNSURE):
            selection = await self._select(keys, wanted)
            if selection.reason != "unsure":
                break
            self._announce("Not sure")
        if selection.option is None:
            raise _Waits(selection.reason)
        return selection

    async def _select(self, keys: Sequence[Key], wanted: str | None) -> Selection:
        return (await self._timed(keys, wanted))[0]

    async def _timed(self, keys: Sequence[Key], wanted: str | None) -> tuple[Selection, float]:
        preferences, asker, model = self._store.record.preferences, self._asker, self._service.status.model
        if not self._views:
            raise _Waits("unseen")
        self._keys, look_s, reading_s = keys, preferences.look_s, _READING_S
        self._changed()
        if preferences.speak_questions:
            look_s += screens.speaking_s(keys, len(model.classes) if model else 2)
            reading_s += len(self._result[1]) / _SPOKEN_LETTERS_PER_S
        if not preferences.learn:
            await self._runs.end()
        elif self._state == "asking":
            await asyncio.shield(self._runs.go_on())
        await asker.want(wanted)
        await asker.wait(reading_s)
        if asker.asked_by_another:
            raise _Waits("cancelled")
        began_s = asker.now_s
        return await asker.select(keys, preferences.error, look_s), asker.now_s - began_s

    def _announce(self, result: str) -> None:
        self._result = self._result[0] + 1, result
        self._changed()


def _noting(practice: Practice) -> Callable[[BoardRecord], BoardRecord]:
    def note(record: BoardRecord) -> BoardRecord:
        earlier = record.practices[:-1] if practice.done > 1 else record.practices
        return replace(record, practices=[*earlier, practice][-MOST_PRACTICES:])

    return note


def _now() -> str:
    return time.strftime("%Y-%m-%d %H:%M")
