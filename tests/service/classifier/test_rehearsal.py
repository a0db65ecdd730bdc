import itertools
import time

import numpy as np
import pytest

from online_bci import Decoder
from online_bci.service.acquisition.ring import Ring
from online_bci.service.classifier.rehearsal import Rehearsal
from online_bci.sources.simulator import MONTAGE, Participant

RATE, HOP, HOP_S = 250, 10, 0.04


@pytest.fixture
def ring():
    ring = Ring.create(len(MONTAGE), RATE)
    yield ring
    ring.unlink()


def rehearsal_after(ring, delays_s, spare=None):
    """Hop n is due at n times the hop, and arrives that much later."""
    participant = Participant(seed=0)
    for hop, delay_s in enumerate(delays_s):
        ring.write(participant.read(HOP), (hop * HOP + np.arange(HOP)) / RATE, hop * HOP_S + delay_s)
    return Rehearsal(spare or Decoder("starter", RATE, MONTAGE), ring, RATE)


def test_it_begins_just_before_the_next_hop_even_if_the_last_came_late(ring):
    start_s = rehearsal_after(ring, [0] * 18 + [0.02, 0.005]).start_s()
    assert 20 * HOP_S - 0.002 < start_s < 20 * HOP_S


@pytest.mark.parametrize("delays_s", [[0] * 5, [0.08, 0.04, 0] * 7], ids=["too few hops", "bursts"])
def test_there_is_none_while_the_next_hop_cannot_be_foreseen(ring, delays_s):
    assert rehearsal_after(ring, delays_s).start_s() is None


def test_a_busy_spell_pauses_it_for_a_few_seconds(ring, monkeypatch):
    rehearsal = rehearsal_after(ring, [0] * 20)
    with monkeypatch.context() as patch:
        patch.setattr(time, "perf_counter", itertools.count(step=0.02).__next__)
        for _ in range(9):
            rehearsal.run()
    assert rehearsal.start_s() is None
    rehearsal_after(ring, [0] * 100)
    assert rehearsal.start_s() is not None


def test_the_spare_decodes_one_whole_hop(ring):
    spare, estimates = Decoder("starter", RATE, MONTAGE), []
    spare.on_estimate = estimates.append
    rehearsal = rehearsal_after(ring, [0] * 20, spare)
    ring.write(np.ones((len(MONTAGE), 3)), np.ones(3), 1.0)
    for _ in range(4):
        rehearsal.run()
    assert len(estimates) == 4
