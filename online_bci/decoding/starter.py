"""The model that needs no calibration."""

from collections.abc import Sequence

import numpy as np

from online_bci.decoding.model import Adaptation, Decoding, Model, Readout
from online_bci.decoding.stages import BandPower
from online_bci.dsp.montage import laplacian

STARTER = "starter"
MOTOR_BANDS_HZ = ((8.0, 11.0), (10.0, 14.0), (14.0, 20.0), (19.0, 28.0))
_BAND_WEIGHTS = (0.7, 1.0, 0.6, 0.6)


def starter_readout(channels: Sequence[str]) -> Readout:
    """Log power at C4 minus that at C3: imagining the right hand lowers it at C3."""
    stage = BandPower(spatial=laplacian(["C3", "C4"], channels), bands_hz=MOTOR_BANDS_HZ, window_s=1.0)
    toward_right = np.outer(_BAND_WEIGHTS, [-1, 1]).ravel()
    return Readout(stages=(stage,), weights=np.outer([-0.35, 0.35], toward_right), bias=np.zeros(2))


def starter_model(available: Sequence[str] = ()) -> Model:
    """The starter for a montage, using the neighbours of C3 and C4 where it has them."""
    channels = tuple(dict.fromkeys(["C3", "C4", *available]))
    # Nothing is known of this person's resting asymmetry, so the first seconds set the centre.
    decoding = Decoding(
        sliding=starter_readout(channels), smoothing_s=0.3, adaptation=Adaptation(prior_s=5.0)
    )
    model = Model(
        method=STARTER, classes=("left", "right"), channels=channels, sample_rate=250.0, decoding=decoding
    )
    return model.without_unused_channels()
