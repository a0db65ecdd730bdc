"""What `status` says of the decoder: its sensitivity, and the electrodes that it does without."""

import numpy as np
import pytest

from online_bci import Decoder, load_model
from online_bci.decoding.messages import ChannelStatus, ModelStatus, SourceStatus, Status
from online_bci.limits import WARM_UP_S
from online_bci.service.acquisition.electrodes import _dead_electrodes
from online_bci.sources.simulator import MONTAGE, Participant
from tests.compatibility import stored
from tests.service.amplifier import Amplifier
from tests.service.harness import Serve, wait_for


def play(amplifier, client, data):
    """Send a second at a time, so that nothing goes stale, and return the decisions."""
    since = len(client.messages)
    for piece in np.split(data, data.shape[1] // amplifier.rate, axis=1):
        before = len(client.messages)
        amplifier.push(piece)
        client.until("decision", lambda decision: decision["sample"] == amplifier.sent, before)
    return client.of("decision", since)


def test_a_new_decoder_is_warm_and_keeps_the_sensitivity():
    participant, played = Participant(seed=0), [np.empty((len(MONTAGE), 0))]

    def assert_in_force(name, after_gap=False):
        rest = participant.read(3000)
        participant.imagine("left")
        data = np.hstack([rest, participant.read(1000)]).astype(np.float32)
        participant.imagine("rest")
        first, past = amplifier.sent, np.hstack(played)[:, -round(WARM_UP_S * amplifier.rate) :]
        played.append(data)
        live = [(decision["x"], decision["y"]) for decision in play(amplifier, client, data)]
        for value in (0.9, 0.5):
            decoder = Decoder(load_model(name), amplifier.rate, MONTAGE, first_sample=first - past.shape[1])
            decoder.push(past)
            if after_gap:
                decoder.interrupt()
            decoder.sensitivity = value
            expected = [(m.x, m.y) for m in decoder.push(data) if m.type == "decision"]
            assert np.allclose(live, expected, atol=1e-3) == (value == 0.9)
        assert client.ask("status")["sensitivity"] == 0.9

    with Amplifier(channels=MONTAGE) as amplifier, Serve("--source", amplifier.source) as serve:
        client = serve.client
        amplifier.wait_for_listener()
        assert client.ask("status")["sensitivity"] == 0.5
        assert client.ask("sensitivity", value=0.9)["ok"]
        client.until("status", lambda status: status["sensitivity"] == 0.9)
        for value in (-0.01, 1.01, "high", None):
            assert not client.ask("sensitivity", value=value)["ok"]
        assert_in_force("starter")

        assert client.ask("load_model", path="starter:switch")["ok"]
        assert_in_force("starter:switch")

        serve.classifier.kill()
        client.next(
            "status", lambda status: "Restarts" in "".join(status["notes"]) and not status["problems"]
        )
        # Stamps that went on evenly after this wait would mark a stale backlog, which is passed over.
        amplifier.next_s += 50
        assert_in_force("starter:switch", after_gap=True)


def test_others_stand_in_for_one_dead_electrode_but_not_for_many():
    participant = Participant(seed=0)

    def without(names, seconds):
        data = participant.read(250 * seconds)
        data[[MONTAGE.index(name) for name in names]] = 0
        return {decision["state"] for decision in play(amplifier, client, data)[-25:]}

    def status_with(text):
        return wait_for(lambda: text in "".join((now := client.ask("status"))["problems"]) and now)

    with Amplifier(channels=MONTAGE) as amplifier, Serve("--source", amplifier.source) as serve:
        client = serve.client
        amplifier.wait_for_listener()
        assert without([], 12) <= {"idle", "active"}
        assert client.ask("status")["model"]["predicted_channels"] == []

        assert without(["C3"], 6) <= {"idle", "active"}
        status = status_with(
            "No good signal comes from C3. The other channels stand in.\nCheck the electrode"
        )
        assert status["model"]["predicted_channels"] == ["C3"]
        assert "cannot decode" not in "".join(status["problems"])

        assert without([], 12) <= {"idle", "active"}
        assert client.ask("status")["model"]["predicted_channels"] == []

        assert without(MONTAGE[::2], 6) == {"artifact"}
        assert status_with("so the model cannot decode")["model"]["predicted_channels"] == []


@pytest.mark.parametrize(("flat", "problems"), [("C3", 1), ("EOG1", 0)])
def test_a_dead_eye_channel_is_not_said_to_stop_the_decoding(flat, problems):
    channels = [ChannelStatus(name=flat, quality="flat", std_uv=0)]
    source = SourceStatus(name="", sample_rate=250, channels=channels, named=True, marker_streams=[], ring="")
    model = ModelStatus(name="", method="auto", classes=[], channels=["C3", "EOG1"], simulated=False)
    assert len(_dead_electrodes(Status(state="running", source=source, model=model))) == problems


def test_without_adaptation_the_service_decides_as_a_fixed_decoder_does():
    model, data = stored.NEWEST / "auto.bci", 1.5 * Participant(seed=0).read(2000).astype(np.float32)
    with (
        Amplifier(channels=MONTAGE) as amplifier,
        Serve(model, "--source", amplifier.source, "--no-adapt") as serve,
    ):
        amplifier.wait_for_listener()
        live = [decision["probabilities"]["left"] for decision in play(amplifier, serve.client, data)]
        assert serve.client.ask("status")["model"]["adapts"] is False
        assert "--no-adapt" in serve.client.ask("recenter")["error"]
    for adapt in (True, False):
        messages = Decoder(model, amplifier.rate, MONTAGE, adapt=adapt).push(data)
        expected = [each.probabilities["left"] for each in messages if each.type == "decision"]
        assert np.allclose(live, expected, atol=1e-4) != adapt
