import numpy as np
import pytest
import pywt
from scipy.signal import lfilter, spectrogram
from statsmodels.regression.linear_model import burg as statsmodels_burg

from online_bci.dsp.spectra import WAVELET, burg, burg_density, packet_powers, periodograms


@pytest.fixture
def signal():
    return lfilter([1], [1, -1.2, 0.8], np.random.default_rng(0).normal(size=(2, 3, 352))) + 5


@pytest.mark.parametrize("segment", [100, 63])
def test_periodograms_match_scipy(signal, segment):
    *_, expected = spectrogram(signal, 100, "hann", segment, noverlap=segment - 25)
    np.testing.assert_allclose(periodograms(signal, segment, 25, 100), expected.swapaxes(-1, -2), atol=1e-10)


@pytest.mark.parametrize("order", [1, 2, 16])
def test_burg_matches_statsmodels(signal, order):
    polynomial, variance = burg(signal, order)
    for row in np.ndindex(signal.shape[:-1]):
        coefficients, noise = statsmodels_burg(signal[row], order)
        np.testing.assert_allclose(-polynomial[row][1:], coefficients, atol=1e-9)
        # statsmodels averages the last errors, where Burg's recursion starts from the whole signal.
        assert variance[row] == pytest.approx(noise, rel=0.1)


def test_burg_density_integrates_to_the_variance_and_peaks_at_the_resonance(signal):
    density = burg_density(signal, 4, 1000, 100)
    np.testing.assert_allclose(np.trapezoid(density, dx=0.1), signal.var(axis=-1), rtol=1e-6)
    np.testing.assert_allclose(density.argmax(axis=-1) * 0.1, 13.2, atol=1)


def test_packets_match_pywavelets_and_keep_the_power(signal):
    nodes = pywt.WaveletPacket(signal, WAVELET, "periodization", 4, axis=-1).get_level(4, "freq")
    expected = np.stack([np.sum(node.data**2, axis=-1) / 352 for node in nodes], axis=-1)
    np.testing.assert_allclose(packet_powers(signal, 4), expected)
    np.testing.assert_allclose(packet_powers(signal, 4).sum(axis=-1), np.mean(signal**2, axis=-1))
