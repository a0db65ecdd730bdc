import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from online_bci.signals.gaps import Gap, GapFinder, stamped_gaps

COUNT = np.arange(3000)


@given(st.lists(st.integers(0, 3000), max_size=40))
def test_the_same_gaps_under_any_chunking(cuts):
    stamps_s = COUNT / 250 + 0.4 * (COUNT >= 700) - 50 * (COUNT >= 1500) + 2 * (COUNT >= 1600)
    # The pause after this early burst is no gap, which only its past can tell.
    stamps_s[2000:2100] = stamps_s[2000]
    finder, found = GapFinder(250), []
    for first, part in zip([0, *sorted(cuts)], np.split(stamps_s, sorted(cuts)), strict=True):
        found += [Gap(first + sample, lost) for sample, lost in finder.push(part)]
    assert found == stamped_gaps(stamps_s, 250) == [Gap(700, 100), Gap(1600, 500)]


def test_jitter_bursts_and_a_slow_amplifier_are_no_gaps():
    jitter_s = np.random.default_rng(0).uniform(0, 0.04, len(COUNT))
    for stamps_s in (COUNT / 250 + jitter_s, COUNT // 125 / 2, COUNT / 245):
        assert GapFinder(250).push(stamps_s) == []


def test_a_lost_burst_is_a_gap():
    assert GapFinder(250).push(COUNT // 125 / 2 + 0.5 * (COUNT >= 1000)) == [Gap(1000, 125)]
