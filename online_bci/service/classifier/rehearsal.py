"""Warms the processor's caches just before a hop is due.

While the classifier waits, the caches lose its code, and a hop then takes twice as long. So a spare decoder
decodes the previous hop once more, a moment before the next. It shares no state with the real decoder, and
its messages go nowhere.
"""

import os
import socket
import statistics
import time
from collections import deque
from functools import partial
from select import select

from online_bci.decoding.decoder import Decoder
from online_bci.decoding.messages import encode
from online_bci.service.acquisition.ring import Ring

_HOPS = 9
"""So many of the latest show when the next is due, and how long a rehearsal takes."""
_JITTER_S = 0.002
"""A source whose hops are usually later than this keeps no steady time."""
_MOST_BUSY_SHARE, _RETRY_HOPS = 0.125, 100
# A rehearsal ends this long before the hop is due, since the hop needs the cores on its way.
# Then the classifier stays awake, for a core that sleeps loses its caches again.
_AHEAD_S, _AWAKE_S = 0.0009, 0.0013
_give_way = getattr(os, "sched_yield", partial(time.sleep, 0))


class Rehearsal:
    """Times are by time.perf_counter."""

    def __init__(self, spare: Decoder, ring: Ring, sample_rate: float) -> None:
        self._spare, self._ring = spare, ring
        self._hop, self._hop_s = spare.hop_samples, spare.hop_samples / sample_rate
        self._costs_s = deque([0.0], maxlen=_HOPS)
        self._rehearsed = 0

    def await_hop(self, wake_receiver: socket.socket) -> None:
        """Return when the socket has a wake-up, or sooner. It is left unread."""
        start_s = self.start_s()
        if start_s is None or (wait_s := start_s - time.perf_counter()) < 0:
            return
        # Some systems' timers are too coarse for this.
        if select([wake_receiver], [], [], wait_s)[0] or time.perf_counter() > start_s + _AHEAD_S:
            return
        self.run()
        until_s = time.perf_counter() + _AWAKE_S
        while time.perf_counter() < until_s and not select([wake_receiver], [], [], 0)[0]:
            _give_way()

    def start_s(self) -> float | None:
        """When the next rehearsal should begin. None for an unsteady source, or with no time to spare."""
        end, cost_s = self._latest_end(), statistics.median(self._costs_s)
        # A busy spell passes, and only another rehearsal can show that.
        latest_s = self._costs_s[-1] if end - self._rehearsed < _RETRY_HOPS * self._hop else 0.0
        if end < _HOPS * self._hop or min(cost_s, latest_s) + _AWAKE_S > _MOST_BUSY_SHARE * self._hop_s:
            return None
        due_s = [
            self._ring.arrival_s(end - 1 - back * self._hop) + (back + 1) * self._hop_s
            for back in range(_HOPS)
        ]
        # A hop may be held up on its way, but none comes early.
        earliest_s = min(due_s)
        return earliest_s - cost_s - _AHEAD_S if statistics.median(due_s) - earliest_s < _JITTER_S else None

    def run(self) -> None:
        began_s, end = time.perf_counter(), self._latest_end()
        block = self._ring.read(end - self._hop, end)
        for message in self._spare.push(block.data, block.stamps_s):
            encode(message)
        self._rehearsed = end
        self._costs_s.append(time.perf_counter() - began_s)

    def _latest_end(self) -> int:
        return self._ring.count // self._hop * self._hop
