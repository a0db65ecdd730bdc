"""Settles a live signal as it arrives: its EEG in µV, on this machine's clock, with its markers and gaps."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from online_bci.arrays import Array
from online_bci.signals.channels import is_electrode
from online_bci.signals.clock import Clock
from online_bci.signals.devices import Counting
from online_bci.signals.gaps import GapFinder, PacketCounter, is_gap
from online_bci.signals.recording import Marker
from online_bci.signals.roles import assign_roles, trigger_decoders
from online_bci.signals.scale import UnitScaler
from online_bci.signals.stamps import stamp_unit_s
from online_bci.signals.stream import Chunk, Signal
from online_bci.signals.triggers import role_from_values
from online_bci.signals.units import PIECE_S

LOSS_MARKER = "packets lost"


class Rescaling(NamedTuple):
    """A guess at the unit has proved wrong."""

    samples: int
    """How many went out under it."""
    factors: Array
    """(channels, 1): what puts those right."""


class Segment(NamedTuple):
    """A chunk, settled. Markers and gaps are at indices into it."""

    data: Array
    """(channels, samples) in µV."""
    stamps_s: Array
    markers: Sequence[Marker] = ()
    gaps: Sequence[int] = ()
    lost: int = 0
    rescaling: Rescaling | None = None


class Conditioner:
    """For one connection. The first half second waits, until it has shown the unit, clock and counter."""

    def __init__(
        self, signal: Signal, override: Sequence[str] | None, unix_shift_s: Callable[[], float]
    ) -> None:
        self.signal = signal
        self._roles = roles = assign_roles(signal, override)
        self.channels = roles.names
        self._triggers = trigger_decoders(signal, roles)
        self._scale = UnitScaler(signal, roles)
        self._clock = Clock(signal.sample_rate, unix_shift_s)
        self._counter: PacketCounter | None = None
        self._stamp_unit_s = 1.0
        self._gaps = GapFinder(signal.sample_rate)
        self._new_factors: Array | None = None
        self._samples = 0
        self._held: list[tuple[Chunk, float]] = []
        self._to_hold = PIECE_S * signal.sample_rate if signal.units else 0
        self._notes = list(roles.notes)

    @property
    def counts_packets(self) -> bool:
        return self._counter is not None

    @property
    def notes(self) -> list[str]:
        notes = [*filter(None, [self._scale.note, self._clock.note]), *self._notes]
        return notes + [note for row, it in self._triggers.items() for note in it.notes(f"Channel {row + 1}")]

    def renamed(self, channels: Sequence[str]) -> list[str]:
        """The override that gives the present channels these names, and leaves the others as they are."""
        names = dict.fromkeys(self._triggers, "Trigger") | dict(
            zip(self._roles.signal, channels, strict=True)
        )
        return [names.get(row, "-") for row in range(len(self.signal.names))]

    def push(self, chunk: Chunk, arrival_s: float) -> Iterator[Segment]:
        """Take a chunk, and the time of its arrival on the LSL clock. Iterate over the result to its end."""
        if self._samples:
            yield self._settle(chunk, arrival_s, self._new_factors)
            # The unit is judged once the samples are on their way, since that takes a millisecond.
            self._new_factors = self._scale.watch(chunk.data)
            return
        self._held.append((chunk, arrival_s))
        self._to_hold -= len(chunk.stamps_s)
        if self._to_hold <= 0:
            yield from self.flush()

    def flush(self) -> list[Segment]:
        """What still waits."""
        held, self._held = self._held, []
        if held and self.signal.units:
            self._examine([chunk for chunk, _ in held])
            self._clock.began_steadily = held[-1][1] - held[0][1] > 0.6 * PIECE_S
        return [self._settle(chunk, arrival_s, None) for chunk, arrival_s in held]

    def marker_stamp_s(self, stamp: float, arrival_s: float) -> float:
        """A marker's time on this machine's LSL clock."""
        stamp_s = self._clock.convert_marker(stamp, arrival_s)
        note = "Some markers are stamped on an unknown clock, and are placed where they arrived."
        if stamp_s is None and note not in self._notes:
            self._notes.append(note)
        return arrival_s if stamp_s is None else stamp_s

    def _examine(self, chunks: list[Chunk]) -> None:
        rate, roles = self.signal.sample_rate, self._roles
        data = np.hstack([chunk.data for chunk in chunks])
        self._scale.watch(data)
        self._stamp_unit_s = stamp_unit_s(np.concatenate([chunk.stamps_s for chunk in chunks]), rate)
        packets = [values for chunk in chunks if (values := self._packets(chunk)) is not None]
        if packets and (roles.device.counting or roles.counter is not None):
            counter = PacketCounter(roles.device.counting or Counting(), rate)
            self._counter = counter if counter.fit(np.concatenate(packets)) else None
        self._notes += [
            f"{name} counts up like a packet counter. Leave it out with - in --channels."
            for row, name in zip(roles.signal, roles.names, strict=True)
            if not is_electrode(name) and role_from_values(data[row]) == "counter"
        ]

    def _packets(self, chunk: Chunk) -> Array | None:
        return chunk.packets if self._roles.counter is None else chunk.data[self._roles.counter]

    def _settle(self, chunk: Chunk, arrival_s: float, factors: Array | None) -> Segment:
        data, stamps_s, markers = chunk.data, chunk.stamps_s, chunk.markers
        for row, trigger in self._triggers.items():
            markers = [*markers, *trigger.push(data[row])]
        if len(self._roles.signal) < len(data):
            data = data[self._roles.signal]
        if self.signal.replayed:
            self._clock.trust(stamps_s.item(-1))
        else:
            unit_s = self._stamp_unit_s
            stamps_s = self._clock.convert(stamps_s if unit_s == 1 else stamps_s * unit_s, arrival_s)
        rate, losses = self.signal.sample_rate, self._gaps.push(stamps_s)
        if self._counter and (packets := self._packets(chunk)) is not None:
            losses = self._counter.losses(self._counter.push(packets), losses)
            if chunk.packets is not None:
                # A board's stamps are taken on arrival, and too coarse to show a short loss in the recording.
                markers = [*markers, *(Marker(loss.sample, LOSS_MARKER) for loss in losses)]
        gaps = [loss.sample for loss in losses if is_gap(loss, rate)]
        if (chunk.broken or factors is not None) and 0 not in gaps:
            gaps.insert(0, 0)
        rescaling = None if factors is None else Rescaling(self._samples, factors)
        self._samples += len(stamps_s)
        lost = sum(loss.lost for loss in losses)
        return Segment(self._scale.to_microvolts(data), stamps_s, markers, gaps, lost, rescaling)
