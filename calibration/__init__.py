"""Fits and scores models from recordings. The names below are the public interface."""

from calibration.evaluation import evaluate
from calibration.fitting import calibrate
from calibration.methods.auto import Auto
from calibration.methods.csp import Csp
from calibration.methods.rmxms import Rmxms
from calibration.methods.tfdf import Tfdf

__all__ = ["Auto", "Csp", "Rmxms", "Tfdf", "calibrate", "evaluate"]
