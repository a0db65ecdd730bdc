"""Passes the service's messages to games, and keeps every console page up to date."""

import asyncio
from contextlib import suppress
from pathlib import Path

import msgspec

from online_bci.console import actions
from online_bci.console.link import ServiceLink
from online_bci.console.peers import Peer
from online_bci.console.scope import Scope
from online_bci.console.session import Session
from online_bci.decoding.messages import Decision, Status, encode
from online_bci.dsp.montage import position
from online_bci.errors import BciError
from online_bci.limits import MIN_SAMPLE_RATE_HZ
from online_bci.sources.liblsl import pylsl

_FRAME_S = 1 / 60
_SCOPE_S = 1 / 20


class Hub:
    def __init__(self, link: ServiceLink, folder: Path) -> None:
        self._link = link
        self._changed = asyncio.Event()
        self._decision: Decision | None = None
        self._sent: dict[str, str] = {}
        self._scope: Scope | None = None
        self._key_holder: Peer | None = None
        self.session = Session(link, folder, self._changed.set)
        self.games: set[Peer] = set()
        self.pages: set[Peer] = set()

    async def run(self) -> None:
        await asyncio.gather(self._relay(), self._send_changes(), self._send_signal())

    async def attend(self, page: Peer) -> None:
        """Serve one console page until it leaves."""
        for text in (_text(self._link.status), *self._sent.values()):
            page.send(text)
        try:
            async for text in page.received():
                try:
                    await self._act(page, actions.decode_action(text))
                except BciError as error:
                    page.send(_text({"type": "refusal", "text": str(error)}))
                except (msgspec.DecodeError, RecursionError) as error:
                    page.send(_text({"type": "refusal", "text": f"Bad request: {error}.\nReload the page."}))
        finally:
            if self._key_holder is page:
                with suppress(BciError):
                    await self._act(page, actions.Key(None))

    async def _act(self, page: Peer, action: actions.PageAction | actions.SessionAction) -> None:
        match action:
            case actions.Clock(page_s):
                page.send(_text({"type": "clock", "page_s": page_s, "t": pylsl.local_clock()}))
            case actions.View(view):
                page.view = view
                if view == "signal":
                    self._scope = None  # A new one starts with the last seconds, which fill the page.
            case actions.Drawn(scene, t):
                # Where the participant has a window of their own, its drawing is the one that counts.
                if page.view == "participant" or all(other.view != "participant" for other in self.pages):
                    self.session.stage.drawn(scene, t)
            case actions.Key(direction):
                self._key_holder = page if direction else None
                await self.session.stage.participant.hold(direction)
            case _:
                await self.session.act(action)

    async def _relay(self) -> None:
        async for message, text in self._link.messages():
            for game in self.games:
                game.send(text)
            if isinstance(message, Decision):
                self._decision = message
                if self.session.stage.on_decision:
                    self.session.stage.on_decision(message)
            else:
                for page in self.pages:
                    page.send(text)
            if isinstance(message, Status):
                self._update("montage", _montage(message))
            self._changed.set()

    async def _send_changes(self) -> None:
        """Pages get the newest state, at most once a frame."""
        while await self._changed.wait():
            self._changed.clear()
            self._update("session", self.session.describe())
            self._update("scene", self.session.stage.scene)
            if self._decision:
                text, self._decision = _text(self._decision), None
                for page in self.pages:
                    page.send(text)
            await asyncio.sleep(_FRAME_S)

    def _update(self, topic: str, state: object) -> None:
        text = _text(state)
        if self._sent.get(topic) != text:
            self._sent[topic] = text
            for page in self.pages:
                page.send(text)

    async def _send_signal(self) -> None:
        while True:
            await asyncio.sleep(_SCOPE_S)
            ring = self._link.ring
            viewers = [page for page in self.pages if page.view == "signal"]
            if not (viewers and ring and self._link.sample_rate >= MIN_SAMPLE_RATE_HZ):
                continue
            if self._scope is None or self._scope.ring is not ring:
                self._scope = Scope(ring, self._link.sample_rate)
            # In a thread: with hundreds of channels it would hold up the games' messages.
            for text in map(_text, await asyncio.to_thread(self._scope.advance)):
                for page in viewers:
                    page.send(text)


def _montage(status: Status) -> dict[str, object]:
    channels = status.source.channels if status.source else []
    return {"type": "montage", "positions": [position(channel.name) for channel in channels]}


def _text(message: object) -> str:
    return encode(message).decode()
