import pytest

from online_bci import save_model
from online_bci.sources.simulator import simulate_recording
from tests.service.amplifier import write_recording


@pytest.fixture(scope="session")
def model_file(tmp_path_factory):
    """A model of the simulated participant, on C3, Cz, C4 and T7."""
    from calibration import calibrate

    path = tmp_path_factory.mktemp("model") / "simulated.bci"
    save_model(calibrate([simulate_recording(channels=("C3", "Cz", "C4", "T7"))]), path)
    return path


@pytest.fixture(scope="session")
def recording_file(tmp_path_factory):
    return write_recording(simulate_recording(trials_per_class=1), tmp_path_factory.mktemp("run") / "run.xdf")
