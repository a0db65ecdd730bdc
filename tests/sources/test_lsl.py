from contextlib import closing, suppress

import pytest

from online_bci import BciError
from online_bci.sources.choose import open_inputs
from online_bci.sources.liblsl import loopback_config, use_user_config
from online_bci.sources.source import SourceAbsent
from tests.service.amplifier import Amplifier, marker_outlet, unique
from tests.service.harness import Command, wait_for


def find(text, *present):
    """The signal that a source finds, once those amplifiers have all answered."""
    with open_inputs(text) as inputs, closing(inputs.source):
        names = {amplifier.name for amplifier in present}
        wait_for(lambda: names <= {info.name() for info in inputs.markers.resolver.results()})

        def look():
            with suppress(SourceAbsent):
                return inputs.source.find()

        return wait_for(look)


@pytest.fixture(autouse=True)
def no_looking_around(monkeypatch):
    monkeypatch.setattr("online_bci.sources.lsl._LOOK_AROUND_S", 0)


@pytest.mark.parametrize("kind", ["eeg", "EXG", "signal"])
def test_the_only_eeg_stream_is_found_under_any_usual_type(kind):
    with Amplifier(kind=kind) as amplifier, Amplifier(kind="Accelerometer") as other:
        signal = find("lsl", amplifier, other)
    assert amplifier.name in signal.name
    assert (signal.names, signal.units) == (("C3", "Cz", "C4"), ("microvolts",) * 3)


def test_several_eeg_streams_are_listed():
    with Amplifier() as raw, Amplifier(unique("band-powers"), rate=25) as powers:
        with pytest.raises(BciError, match=f"Several.*{raw.name}.*{powers.name}.*25 Hz.*\n.*lsl:NAME"):
            find("lsl", raw, powers)
        assert find(raw.source, raw, powers).sample_rate == 250


def test_an_absent_stream_is_told_apart_from_those_in_reach():
    with Amplifier() as other, open_inputs("lsl:absent") as inputs:
        wait_for(inputs.markers.resolver.results)
        with pytest.raises(SourceAbsent, match=f'No stream named "absent".*{other.name}'):
            inputs.source.find()


@pytest.mark.parametrize(
    ("habits", "cause"),
    [
        ({"channels": [""] * 513, "unit": ""}, "513 channels"),
        ({"rate": 20_001}, "20001 Hz"),
        ({"rate": 0}, "regular rates"),
        ({"dtype": "string"}, "holds text"),
    ],
)
def test_streams_past_the_limits_are_refused(habits, cause):
    with Amplifier(**habits) as amplifier, pytest.raises(BciError, match=cause):
        find(amplifier.source, amplifier)


def test_one_marker_stream_can_be_chosen():
    (wanted, outlet), (other, other_outlet) = marker_outlet(), marker_outlet()
    with open_inputs("lsl", marker_stream=wanted) as inputs:
        wait_for(
            lambda: inputs.markers.names and other in [i.name() for i in inputs.markers.resolver.results()]
        )
        outlet.push_sample([b"\xff\x1b[2Jleft"], 12.5)
        (marker,) = wait_for(lambda: list(inputs.markers.inbox))
        assert not other_outlet.have_consumers()
    assert marker[:2] == ("\ufffd[2Jleft", 12.5)


def test_streams_lists_streams_and_boards():
    with Amplifier(unique("amp\x1b[2J")) as amplifier, Command("streams") as command:
        assert command.wait() == 0
        assert amplifier.name[-8:] in command.out and "250 Hz" in command.out and "\x1b" not in command.out
        assert "cyton_daisy" in command.out


@pytest.mark.parametrize(
    "line",
    [
        "# a comment",
        "  ; indented",
        "SessionID = again",
        "KnownPeers =",
        "[multicast]\nTTLOverride",
        "[log\n",
    ],
)
def test_settings_that_liblsl_would_drop_are_refused(line, tmp_path, monkeypatch):
    # Only read here: liblsl itself never sees these files.
    monkeypatch.setenv("LSLAPICFG", str(path := tmp_path / "lsl.cfg"))
    with pytest.raises(BciError, match="cannot be read"):
        use_user_config()
    path.write_text(loopback_config() + "; a comment\n[tuning] also one\n")
    use_user_config()
    path.write_text(loopback_config() + line)
    with pytest.raises(BciError, match="whole network"):
        use_user_config()
    path.write_text(loopback_config().replace("= machine", "= machine ; only"))
    with pytest.raises(BciError, match="ResolveScope"):
        use_user_config()
