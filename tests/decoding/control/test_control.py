"""States, commands and adaptation, on the simulated participant."""

import numpy as np
import pytest

import calibration
from calibration.tuning import Tuning
from online_bci import BciError, Decoder
from online_bci.decoding.control.commands import CommandGate
from online_bci.decoding.control.controller import Controller
from online_bci.decoding.legacy.dwell import DwellGate
from online_bci.decoding.messages import Command, Decision
from online_bci.decoding.model.control import ControlSettings, Thresholds
from online_bci.limits import FALSE_PER_MINUTE, WARM_UP_S
from online_bci.sources.simulator import Participant, simulate_recording
from tests.decoding.chair import RATE, Chair, model_of


@pytest.fixture(scope="module", params=["auto", "starter"])
def model(request):
    return model_of(request.param)


@pytest.fixture(scope="module")
def usual(model):
    """The lean of a usual effort."""
    return np.mean([np.diff(Chair(model, seed).play(8)) / 2 for seed in (11, 12)])


def test_left_held_for_20_s_is_still_left(model, usual):
    ends, velocities = [], []
    for seed in range(1, 9):
        chair = Chair(model, seed)
        chair.play(4)
        ends.append(chair.lean("left", 20, last_s=6))
        velocities.append(chair.velocities[-1])
    assert np.mean(ends) < -0.5 * usual and np.mean(velocities) < -0.1
    assert np.sum(np.array(ends) < 0) >= 7


def test_five_minutes_of_rest_do_not_bias_what_follows(model, usual):
    leans = []
    for seed in range(1, 4):
        chair = Chair(model, seed)
        chair.play(4)
        chair.hold("rest", 300)
        leans.append(chair.play(8))
    left, right = np.mean(leans, axis=0)
    assert left < -0.5 * usual and right > 0.5 * usual
    assert abs(left + right) / 2 < 0.25 * usual


def test_a_new_days_lopsided_gain_is_adapted_away(model, usual):
    chair = Chair(model, 1)
    chair.gains[chair.participant.channels.index("C3")] = 1.5
    chair.play(30)
    left, right = chair.play(10)
    assert left < -0.3 * usual and right > 0.3 * usual


def test_recentring_takes_off_a_lean_that_would_stay(model):
    def lean(gain, recenter):
        chair = Chair(model, 1)
        chair.hold("rest", 30)
        chair.gains[chair.participant.channels.index("C3")] = gain
        if recenter:
            chair.decoder.recenter()
        return chair.lean("rest", 30, last_s=10)

    assert abs(lean(1.2, True) - lean(1, True)) < 0.3 * abs(lean(1.2, False) - lean(1, False))


@pytest.mark.parametrize("gain", [0.2, 6])
def test_the_amplifiers_gain_does_not_change_the_cursor(model, gain):
    plain, scaled = Chair(model, 1), Chair(model, 1)
    scaled.gains[:] = gain
    for chair in (plain, scaled):
        chair.play(3)
    assert scaled.velocities == pytest.approx(plain.velocities, abs=0.01)


@pytest.mark.parametrize(
    ("name", "heard_s", "least_hits"), [("auto", 0, 8), ("auto", WARM_UP_S, 14), ("starter", WARM_UP_S, 11)]
)
def test_a_decoder_that_starts_during_a_try_still_hits(name, heard_s, least_hits):
    """A service lets a new decoder hear the past, if any. Taking the try for rest gives 1 or 2."""
    hits = 0
    for seed, side in enumerate(["left", "right"] * 10):
        participant = Participant(seed)
        past = participant.read(round(heard_s * RATE) + 1)
        participant.imagine(side)
        decoder = Decoder(model_of(name), RATE, participant.channels)
        decoder.push(np.hstack([past, participant.read(RATE // 2)]))
        commands = [each.label for each in decoder.push(participant.read(5 * RATE)) if each.type == "command"]
        hits += commands[:1] == [side]
    assert hits >= least_hits


def test_what_was_gathered_before_an_artifact_does_not_act_after_it():
    controller = Controller(model_of("starter"), hop_s=0.1)
    rest, left = [0.0, 0.0, 0.0], [1.0, -1.0, 3.0]
    before = [controller.step(evidence, bad=False) for evidence in [rest] * 300 + [left] * 30]
    assert (before[-1].state, before[-1].label) == ("active", "left")
    after = [controller.step(rest, bad=not hop) for hop in range(50)]
    assert {(each.state, each.x) for each in after} == {("artifact", 0), ("idle", 0)}


def test_a_clench_gives_no_command_and_moves_no_centre(model):
    calm, clenching = Chair(model, 1), Chair(model, 1)
    for chair in (calm, clenching):
        chair.play(8)
    clenching.participant.clench(3)
    during = clenching.hold("left", 3)[3:]
    calm.hold("left", 3)
    assert {each.state for each in during if isinstance(each, Decision)} == {"artifact"}
    assert not any(isinstance(each, Command) for each in during)
    assert clenching.play(4) == pytest.approx(calm.play(4), abs=0.15)


def test_rest_is_mostly_idle_where_calibration_saw_some():
    chair = Chair(calibration.calibrate(simulate_recording(), "csp"), 1)
    resting = [each.state for each in chair.hold("rest", 120) if isinstance(each, Decision)]
    moving = [chair.hold(side, 4)[-1] for side in ["left", "right"] * 15]
    assert resting.count("idle") > 0.5 * len(resting)
    assert sum(each.label is not None for each in moving) > 0.6 * len(moving)


def test_a_format_1_command_needs_the_dwell_time_and_a_release():
    def fired(confidences):
        gate = DwellGate(threshold=0.8, dwell_s=0.3, hop_s=0.1)
        return [hop for hop, confidence in enumerate(confidences) if gate.step("left", confidence)]

    assert fired([0.9, 0.9, 0.7, 0.9, 0.9]) == []
    assert fired([0.9] * 4 + [0.7] + [0.9] * 4) == [2]
    assert fired([0.9] * 4 + [0.5] + [0.9] * 4) == [2, 7]


def test_a_command_needs_both_thresholds_and_a_release():
    def fired(*hops):
        gate = CommandGate(Thresholds(drive_sd=2.0, lead=1.0), ControlSettings(), hop_s=0.1)
        return [number for number, hop in enumerate(hops) if gate.step(*hop)]

    assert fired((3, 0, 0.9), (1.9, 0, 5)) == []
    assert fired((3, 0, 2), (1.5, 0, 2), (3, 0, 0.5), (3, 0, 2)) == [0]
    assert fired((3, 0, 2), (1.3, 0, 2), (3, 0, 2), (3, 1, 2), (3, 1, 0.2), (3, 1, 2)) == [0, 2, 3]


def test_a_long_rest_leaves_the_cursor_still(model):
    chair = Chair(model, 2)
    chair.play(4)
    resting = chair.hold("rest", 360)
    chair.play(10)
    speed = np.mean(np.reshape(chair.velocities[-20:], (10, 2)) * [-1, 1])
    assert np.mean([abs(each.x) for each in resting if isinstance(each, Decision)]) < 0.5 * speed


def test_a_long_rest_gives_no_more_commands_than_calibration_allowed():
    """For a calibration that cued rest. The seconds between trials alone are too few to hold the rate."""
    commands, minutes = 0, 6
    for seed in (seeds := range(1, 5)):
        chair = Chair(model_of("with rest"), seed)
        chair.play(4)
        commands += sum(isinstance(each, Command) for each in chair.hold("rest", 60 * minutes))
    assert commands / (minutes * len(seeds)) <= Tuning().long_rest_factor * FALSE_PER_MINUTE


def test_sensitivity_trades_misses_for_false_commands(model):
    def commands(sensitivity):
        chair = Chair(model, 3)
        chair.decoder.sensitivity = sensitivity
        return sum(isinstance(each, Command) for each in chair.hold("rest", 240))

    assert commands(0.1) < commands(0.5) < commands(0.9)
    with pytest.raises(BciError, match="0 to 1"):
        commands(float("nan"))
