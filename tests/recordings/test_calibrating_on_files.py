"""Real EEG, in the shapes that users bring it, all the way to a score."""

import mne
import numpy as np
from scipy.io import savemat

from calibration import calibrate, evaluate
from online_bci import read_recording
from tests.recordings.build import COMPETITION_NAMES, RATE, gdf, noise

TRIALS = 40
SAMPLES = TRIALS * 1050


def in_the_competitions_layout(recording, hidden):
    """Two runs with NaN between them, and noise where the EOG would be."""
    signal = np.vstack([recording.data[:, :SAMPLES], noise(3, SAMPLES)])
    signal = np.insert(signal, [SAMPLES // 2] * 100 + [SAMPLES] * 100, np.nan, axis=1)
    cues = [(at + 100 * (at >= SAMPLES // 2), text) for at, text in recording.markers[:TRIALS]]
    events = [(0, "32766"), (SAMPLES // 2 + 100, "32766")] + [
        (at, "783" if hidden else text) for at, text in cues
    ]
    return gdf(signal, COMPETITION_NAMES, events, version="1.99")


def test_files_of_other_layouts_rates_and_orders_calibrate_together(data, save, tmp_path):
    first, second, test = (read_recording(data / f"graz-2b/B04{day}.gdf") for day in ("02T", "03T", "04E"))
    raw = mne.io.read_raw(data / "graz-2b/B0403T.gdf", verbose="error").crop(0, (SAMPLES + 100) / RATE)
    raw.load_data(verbose="error").pick([2, 0, 1]).resample(500).save(tmp_path / "b_raw.fif", verbose="error")
    model = calibrate(
        [save(in_the_competitions_layout(first, False), "a.gdf"), tmp_path / "b_raw.fif"], "csp"
    )
    # The second file ends just after a cue.
    assert second.markers[TRIALS].sample == SAMPLES
    assert model.validation.trials == 2 * TRIALS

    savemat(tmp_path / "c.mat", {"classlabel": [int(text) - 768 for _, text in test.markers[:TRIALS]]})
    scores = evaluate(model, save(in_the_competitions_layout(test, True), "c.gdf"))
    assert scores.trials == TRIALS and scores.accuracy >= 0.85
