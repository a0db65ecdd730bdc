"""The default method."""

from dataclasses import dataclass

from sklearn.linear_model import LogisticRegression

from calibration.linear import centre_files, class_weights
from calibration.methods.base import Fit, Method
from calibration.methods.csp import motor_channels
from calibration.training import TrainingSet
from online_bci.decoding.model import Adaptation, Decoding, Readout
from online_bci.decoding.stages import BandPower
from online_bci.dsp.montage import laplacian

_BANDS_HZ = ((7.0, 10.0), (9.0, 12.0), (11.0, 15.0), (14.0, 20.0), (19.0, 25.0), (24.0, 30.0), (30.0, 40.0))


@dataclass(kw_only=True, eq=False, repr=False)
class Auto(Method):
    """Band powers, centred on each day's own mean."""

    name = "auto"

    def _learn(self, training: TrainingSet) -> Fit:
        spatial = laplacian(motor_channels(training), training.channels)
        stage = BandPower(spatial=spatial, bands_hz=_BANDS_HZ, window_s=1.0)
        features, centre = centre_files(training.features([stage], training.imagery_times_s(1.0)), training)
        labels = training.labels.repeat(features.shape[1])
        classifier = LogisticRegression(C=0.01, fit_intercept=False).fit(
            features.reshape(len(labels), -1), labels
        )
        weights, _ = class_weights(classifier)
        sliding = Readout(stages=(stage,), weights=weights, bias=-weights @ centre)
        return Fit(Decoding(sliding=sliding, smoothing_s=0.3, adaptation=Adaptation()), {})
