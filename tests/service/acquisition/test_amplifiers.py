"""What amplifiers really send, over real LSL streams. The EEG is simulated.

One service hears them all in turn, since starting it takes longer than any one case.
"""

import time
from contextlib import contextmanager

import numpy as np
import pylsl
import pytest
from msgspec import to_builtins

from online_bci import Decoder, load_model, read_recording
from online_bci.service.acquisition.ring import Ring
from online_bci.sources.simulator import Participant, simulate_recording
from tests.service.amplifier import Amplifier, marker_outlet, noise, unique
from tests.service.harness import Serve, wait_for

pytestmark = pytest.mark.linux

NAMES = ("C3", "Cz", "C4", "T7")
RATE = 250
RUN = simulate_recording(trials_per_class=2, seed=5, channels=NAMES)
EEG = RUN.data[:, : RUN.samples // 10 * 10]
CUES = [marker.sample for marker in RUN.markers]
STAMPS_S = np.arange(EEG.shape[1]) / RATE


class Bench:
    def __init__(self, serve, name, model):
        self.client, self._name, self.model = serve.client, name, model

    @contextmanager
    def amplifier(self, channels=NAMES, **habits):
        # A channel with a new name makes this a new signal to the service, decoded afresh.
        self._spare = unique("spare")
        self._since = len(self.client.messages)
        with Amplifier(self._name, (*channels, self._spare), **habits) as self._amplifier:
            self._amplifier.wait_for_listener()
            self._start_s = pylsl.local_clock()
            yield self._amplifier

    def play(self, data, stamps_s=None, piece_s=4.0, spare_uv=0.0):
        """Send a few seconds at a time, as fast as they are decoded. Stamps count from the connection."""
        amplifier = self._amplifier
        piece, hop = round(piece_s * amplifier.rate), round(0.04 * amplifier.rate)
        data = np.vstack([data, np.full(data.shape[1], spare_uv)])
        for at in range(0, data.shape[1], piece):
            part = slice(at, min(at + piece, data.shape[1]))
            amplifier.push(data[:, part], None if stamps_s is None else self._start_s + stamps_s[part])
            self.client.until("decision", lambda m: m["sample"] > amplifier.sent - hop, self._since)
        return self.of("decision")

    def mark(self, outlet, value, at_s):
        outlet.push_sample([value], self._start_s + at_s)

    def wait_for_markers(self, count):
        ring = Ring.attach(self.status()["source"]["ring"])
        wait_for(lambda: ring.event_count >= count)

    def play_with_cues(self, cues, stamps_s=STAMPS_S):
        """Play the whole run, and send each (outlet, value) soon after its cue's sample."""
        start = 0
        for number, ((outlet, value), cue) in enumerate(zip(cues, CUES, strict=True), 1):
            self.play(EEG[:, start : cue + 10], stamps_s[start:])
            self.mark(outlet, value, stamps_s[cue])
            self.wait_for_markers(number)
            start = cue + 10
        return self.play(EEG[:, start:], stamps_s[start:])

    def of(self, kind):
        return self.client.of(kind, self._since)

    def status(self, condition=lambda status: True):
        def ours(status):
            return status["source"] and status["source"]["channels"][-1]["name"] == self._spare

        return self.client.until("status", lambda status: ours(status) and condition(status), self._since)

    def qualities(self, data, wanted):
        """Keep sending that second until the status gives C3 the wanted quality."""

        def look():
            self.play(data)
            status = self.client.ask("status")
            return status["source"]["channels"][0]["quality"] == wanted and status

        return wait_for(look)

    def trials(self, count):
        wait_for(lambda: len(self.of("trial")) >= count, lambda: self.of("trial"))
        return self.of("trial")

    @contextmanager
    def recording(self):
        recordings = []
        assert self.client.ask("start_recording", path=f"{self._spare}.xdf")["ok"]
        path = self.client.ask("status")["recording"]["path"]
        try:
            yield recordings
        finally:
            assert self.client.ask("stop_recording")["ok"]
        recordings.append(read_recording(path))


@pytest.fixture(scope="module")
def bench(model_file, tmp_path_factory):
    name = unique()
    with Serve(model_file, "--source", f"lsl:{name}", "--folder", tmp_path_factory.mktemp("bench")) as serve:
        yield Bench(serve, name, load_model(model_file))
        assert serve.interrupt() == 0


@pytest.fixture(scope="module")
def clean(bench):
    return to_builtins([m for m in Decoder(bench.model, RATE, NAMES).push(EEG) if m.type == "decision"])


def lefts(decisions):
    return np.array([decision["probabilities"]["left"] for decision in decisions])


def states(decisions, start_s, stop_s):
    return {d["state"] for d in decisions if start_s * RATE < d["sample"] <= stop_s * RATE}


def assert_same(decisions, clean, within=1e-4):
    assert [d["sample"] for d in decisions] == [d["sample"] for d in clean]
    assert np.abs(lefts(decisions) - lefts(clean)).max() < within
    assert np.mean([d["state"] == c["state"] for d, c in zip(decisions, clean, strict=True)]) > 0.98


def test_the_clean_signal_moves_the_decoder(clean):
    assert lefts(clean).min() < 0.3 and lefts(clean).max() > 0.7


def test_another_order_and_spelling(bench, clean):
    with bench.amplifier(("T3", "EEG C4-Ref", "EEG:Cz", "c3..")):
        assert_same(bench.play(EEG[::-1]), clean)


@pytest.mark.parametrize(
    ("unit", "factor", "said"),
    [("volts", 1e-6, None), ("", 1e-3, "mV"), ("microvolts", 1e-6, " V"), ("V", 1e3, "nV"), ("", 1, "µV")],
)
def test_units_that_are_missing_or_wrong(bench, clean, unit, factor, said):
    with bench.amplifier(unit=unit):
        assert_same(bench.play(EEG * factor), clean)
        notes = [note for note in bench.client.ask("status")["notes"] if "read as" in note]
    assert [note.endswith(f"{said}.") for note in notes] == ([True] if said else [])


def test_whole_numbers_in_nanovolts(bench, clean):
    with bench.amplifier(unit="nV", dtype="int32"):
        assert_same(bench.play(np.rint(EEG * 1000)), clean, 1e-3)


def test_another_sample_rate(bench, clean):
    from scipy.signal import resample_poly

    with bench.amplifier(rate=1000):
        decisions = bench.play(resample_poly(EEG, 4, 1, axis=1))
    assert len(decisions) == len(clean)
    assert np.abs(lefts(decisions) - lefts(clean)).mean() < 0.02


def test_a_rate_slightly_above_the_declared_one(bench, clean):
    stamps_s = STAMPS_S * 250 / 250.3
    name, markers = marker_outlet()
    with bench.amplifier():
        bench.status(lambda status: name in status["source"]["marker_streams"])
        decisions = bench.play_with_cues([(markers, "left")] * 4, stamps_s)
        status = bench.status(lambda status: status["measured_rate"])
        assert [trial["cue_sample"] for trial in bench.trials(4)] == CUES
    assert_same(decisions, clean)
    assert decisions[-1]["t"] - decisions[0]["t"] == pytest.approx(stamps_s[-1] - stamps_s[9], abs=1e-3)
    assert (status["measured_rate"], status["lost_samples"]) == (250.3, 0)


def test_bursts_twice_a_second(bench, clean):
    with bench.amplifier() as amplifier:
        start_s = pylsl.local_clock()
        for burst in range(6):
            time.sleep(max(0, start_s + burst / 2 - pylsl.local_clock()))
            # Stamped on arrival, one sample hard after another.
            stamps_s = burst / 2 + np.arange(125) * 1e-5
            decisions = bench.play(EEG[:, 125 * burst : 125 * (burst + 1)], stamps_s)
        status = bench.client.ask("status")
        seen = [
            status["state"] for status in bench.of("status") if status["sample"] in range(1, amplifier.sent)
        ]
    assert_same(decisions, clean[:75])
    assert "stalled" not in seen[seen.index("running") :]
    assert status["lost_samples"] == 0


@pytest.mark.parametrize("clock", ["Unix time", "reset"])
def test_markers_line_up_on_odd_clocks(bench, clean, clock):
    half = CUES[2] - RATE
    unix_s = time.time() - pylsl.local_clock()
    stamps_s = STAMPS_S + (unix_s if clock == "Unix time" else -200.0 * (np.arange(len(STAMPS_S)) >= half))
    name, markers = marker_outlet()
    with bench.amplifier(), bench.recording() as recordings:
        bench.status(lambda status: name in status["source"]["marker_streams"])
        decisions = bench.play_with_cues([(markers, marker.text) for marker in RUN.markers], stamps_s)
        trials = bench.trials(len(CUES))
    assert_same(decisions, clean)
    assert [trial["cue_sample"] for trial in trials] == CUES
    assert recordings[0].markers == RUN.markers
    assert abs(decisions[0]["t"] - pylsl.local_clock()) < 600


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_offset_and_mains(bench, clean, mains_hz):
    with bench.amplifier():
        data = EEG + 75_000 + 200 * np.sin(2 * np.pi * mains_hz * STAMPS_S)
        # The filters ring as the mains sets in. That can fire a command, which is then held for a second.
        assert_same(bench.play(data)[125:], clean[125:], 0.05)
        bench.qualities(data[:, :RATE], "mains")


@pytest.mark.parametrize(("value", "quality"), [(0.0, "flat"), (-187_500.0, "railed")])
def test_a_loose_electrode(bench, value, quality):
    data = EEG.copy()
    data[0, 8 * RATE : 16 * RATE] = value
    with bench.amplifier():
        decisions = bench.play(data)
        status = bench.qualities(data[:, 9 * RATE : 10 * RATE], quality)
    assert states(decisions, 8.2, 16) == {"artifact"}
    assert states(decisions, 21, 99) == {"active", "idle"}
    assert f"C3 is {quality}" in status["problems"][-1]


def test_a_loose_electrode_that_the_model_does_not_need(bench, clean):
    with bench.amplifier():
        assert_same(bench.play(EEG, spare_uv=-187_500), clean)
        bench.status(lambda status: status["source"]["channels"][-1]["quality"] == "railed")


def test_samples_that_are_not_numbers(bench, clean):
    data = EEG.copy()
    data[:, 8 * RATE : 8 * RATE + 3] = np.nan, np.inf, -np.inf
    with bench.amplifier():
        decisions = bench.play(data)
    assert states(decisions, 8, 9) == {"artifact"}
    assert np.abs(lefts(decisions) - lefts(clean))[-250:].max() < 0.1
    assert states(decisions, 13, 99) == {"active", "idle"}


def test_a_clench_gives_no_command_and_blinks_do_not_stop_control(bench):
    participant = Participant(3, channels=NAMES)
    before = participant.read(10 * RATE)
    for second in range(3, 10):
        before[:, second * RATE : second * RATE + 75] += np.outer([60, 70, 60, 40], np.hanning(75))
    participant.clench(2.0)
    with bench.amplifier():
        decisions = bench.play(np.hstack([before, participant.read(8 * RATE)]))
        commands = [command["sample"] / RATE for command in bench.of("command")]
    assert "artifact" not in states(decisions, 0, 10)
    assert states(decisions, 10.2, 12) == {"artifact"}
    assert not [second for second in commands if 10.2 < second < 13]


def test_lost_packets_are_counted_and_stay_visible(bench):
    kept = np.delete(np.arange(EEG.shape[1]), [*range(1000, 1004), *range(3000, 3126)])
    with bench.amplifier(), bench.recording() as recordings:
        decisions = bench.play(EEG[:, kept], STAMPS_S[kept])
        bench.status(lambda status: status["lost_samples"] == 130)
    assert recordings[0].gaps == (2996,)
    assert np.array_equal(recordings[0].data[:4], EEG[:, kept])
    assert states(decisions, 12, 13) == {"artifact"}


def test_other_channels_are_not_eeg_and_a_trigger_channel_gives_trials(bench, clean):
    others = np.zeros((3, EEG.shape[1]))
    others[0], others[1] = np.arange(EEG.shape[1]) % 256, noise(EEG.shape[1], 1)[0] / 100
    for sample, text in RUN.markers:
        others[2, sample : sample + 25] = {"left": 769, "right": 770}[text]
    with bench.amplifier(("Counter", "AccX", "TRIGGER", *NAMES)), bench.recording() as recordings:
        assert_same(bench.play(np.vstack([others, EEG])), clean)
        assert [channel["name"] for channel in bench.status()["source"]["channels"]][:-1] == list(NAMES)
        assert [trial["cue_sample"] for trial in bench.trials(4)] == CUES
    assert [marker.sample for marker in recordings[0].markers] == CUES


def test_markers_in_any_spelling_give_the_same_trials(bench):
    spellings = [("int32", 769), ("string", "769"), ("float32", 769.0), ("string", "Left")]
    outlets = [marker_outlet(dtype) for dtype, _ in spellings]
    with bench.amplifier():
        bench.status(lambda status: {name for name, _ in outlets} <= set(status["source"]["marker_streams"]))
        bench.play_with_cues(
            [(outlet, value) for (_, outlet), (_, value) in zip(outlets, spellings, strict=True)]
        )
        trials = bench.trials(4)
    decoder = Decoder(bench.model, RATE, NAMES)
    for cue in CUES:
        decoder.mark("left", cue)
    expected = to_builtins([message for message in decoder.push(EEG) if message.type == "trial"])
    assert [trial["cue_sample"] for trial in trials] == CUES
    assert lefts(trials) == pytest.approx(lefts(expected), abs=1e-3)


def test_a_marker_stream_that_holds_its_code(bench):
    name, markers = marker_outlet("int16", rate=10)
    with bench.amplifier():
        bench.status(lambda status: name in status["source"]["marker_streams"])
        for tick, code in enumerate([0, 0, 769, 769, 769, 0, 770, 0]):
            bench.mark(markers, code, 5 + tick / 10)
        bench.play(EEG[:, : 6 * RATE], STAMPS_S)
        bench.wait_for_markers(2)
        bench.play(EEG[:, 6 * RATE : 12 * RATE])
        assert [trial["cue_sample"] for trial in bench.trials(2)] == [1300, 1400]


def test_a_request_in_unix_time_is_placed_and_a_marker_too_late_is_reported(bench):
    unix_s = time.time() - pylsl.local_clock()
    with bench.amplifier() as amplifier:
        bench.play(noise(30 * RATE, 4), np.arange(30 * RATE) / RATE)
        # The stream runs ahead of the clock, and a stamp of just now would mean its newest sample.
        old_s = amplifier.next_s - 29
        wait_for(lambda: bench.play(noise(10, 4)) and pylsl.local_clock() > old_s + 1)
        cue_sample = amplifier.sent - 2 * RATE
        for text, at_s in (("too old", old_s), ("left", amplifier.next_s - 2)):
            assert bench.client.ask("marker", text=text, t=at_s + unix_s)["ok"]
        bench.status(lambda status: any("too late" in it and "too old" in it for it in status["notes"]))
        bench.play(noise(3 * RATE, 4))
        assert [trial["cue_sample"] for trial in bench.trials(1)] == [cue_sample]


def test_silence_is_a_stall_and_its_backlog_gives_no_stale_decision(bench):
    with bench.amplifier() as amplifier:
        bench.play(EEG[:, : 3 * RATE], STAMPS_S - 3)
        skipped = bench.client.ask("status")["skipped_samples"]
        stalled = bench.status(lambda status: status["state"] == "stalled" and status["sample"])
        assert stalled["sample"] == bench.of("decision")[-1]["sample"] == 3 * RATE
        # What was held up on the way comes at last.
        amplifier.push(noise(50, 5))
        bench.status(lambda status: status["skipped_samples"] == skipped + 50)
        assert bench.of("decision")[-1]["sample"] == 3 * RATE
        with amplifier.running():
            assert bench.client.next("decision")["state"] == "artifact"
            assert bench.client.ask("status")["state"] == "running"
