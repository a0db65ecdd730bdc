import time

import numpy as np
import pylsl
import pytest

from online_bci.sources.clock import Clock

TICKS_S = np.arange(10) / 100


@pytest.mark.parametrize("origin", ["LSL", "Unix", "device"])
def test_stamps_and_markers_come_onto_this_clock_and_gaps_stay(origin):
    now_s, clock = pylsl.local_clock(), Clock(100)
    start_s = {"LSL": now_s, "Unix": time.time(), "device": now_s + 1e6}[origin]
    first = clock.convert(start_s + TICKS_S, 0.0)
    assert first[0] == pytest.approx(now_s, abs=5)
    assert clock.convert(start_s + 3 + TICKS_S, 3.0) == pytest.approx(first + 3, abs=1e-5)
    assert clock.convert_marker(start_s + 3, now_s + 3) == pytest.approx(first[0] + 3, abs=1e-2)


@pytest.mark.parametrize("jump_s", [-3600, 3600])
def test_a_clock_that_is_set_in_mid_chunk_leaves_even_stamps(jump_s):
    now_s, clock = pylsl.local_clock(), Clock(100)
    clock.convert(now_s + TICKS_S, 0.0)
    stamps_s = now_s + 0.1 + TICKS_S + jump_s * (TICKS_S > 0.045)
    assert clock.convert(stamps_s, 0.1) - now_s == pytest.approx(0.1 + TICKS_S, abs=1e-6)


def test_stamps_that_are_not_numbers_are_filled_in():
    now_s, clock = pylsl.local_clock(), Clock(100)
    clock.convert(now_s + TICKS_S, 0.0)
    stamps_s = now_s + 0.1 + TICKS_S
    stamps_s[[3, 6]] = np.nan, np.inf
    assert clock.convert(stamps_s, 0.1) - now_s == pytest.approx(0.1 + TICKS_S, abs=1e-6)
    assert clock.convert_marker(np.nan, now_s) == now_s
