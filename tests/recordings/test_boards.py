"""The text files of the OpenBCI GUI and of BrainFlow."""

import re

import numpy as np
import pytest
from brainflow.data_filter import DataFilter

from online_bci import read_recording
from tests.recordings.build import (
    CUES,
    RATE,
    UNIX_S,
    assert_clean,
    brainflow_table,
    lines,
    noise,
    openbci,
    refused,
)

COUNT = np.arange(1000)


def unnamed(count):
    return [f"Channel {number + 1}" for number in range(count)]


@pytest.mark.parametrize("channels", [4, 8, 16])
@pytest.mark.parametrize("version", [2, 3, 4, 5, 6])
def test_openbci_layouts(read, version, channels):
    recording = read(openbci(version, channels))
    assert_clean(recording, noise(channels), unnamed(channels), CUES if version > 4 else ())
    assert not recording.notes


def test_a_file_converted_from_the_sd_card(read):
    text = openbci(2).replace("%OpenBCI Raw EEG Data", "%OBCI SD Convert - 2019-01-01_12-00-00")
    assert_clean(read(text), noise(8), unnamed(8), ())


@pytest.mark.parametrize("version", [4, 6])
def test_openbci_after_a_spreadsheet(read, version):
    text = re.sub(r"(?<=\d)\.(?=\d)", ",", openbci(version).replace(", ", ";")).replace("\n", "\r\n")
    assert_clean(read(text.encode("utf-16")), noise(8), unnamed(8), CUES if version > 4 else ())


def test_openbci_with_columns_deleted_moved_and_renamed(read):
    text = openbci(6).replace("EXG Channel 2", "C3")
    rows = [line.split(", ") for line in text.splitlines()[4:]]
    edited = "".join(text.splitlines(True)[:4]) + lines([row[-2], row[4], row[3], row[9]] for row in rows)
    assert_clean(read(edited), noise(8)[[3, 2]], ["Channel 4", "C3"])


def test_openbci_with_cues_typed_into_a_new_column(read):
    rows = openbci(6).splitlines()
    rows[4] += ", Task notes"
    rows[5 + 50] += ", left"
    assert_clean(read("\n".join(rows)), noise(8), unnamed(8), [(50, "left"), *CUES])


def test_empty_columns_at_the_end(read):
    assert_clean(read(openbci(3).replace("\n", ",,\n")), noise(8), unnamed(8), ())
    assert read(lines(brainflow_table().T, "\t", "\t\n"), board="cyton").markers == CUES


def test_openbci_cut_off_within_a_row(read):
    recording = read(openbci(6)[:-90])
    assert_clean(recording, noise(8)[:, :-1], unnamed(8))
    assert "cut off" in recording.notes[0]


def test_openbci_with_no_rows(read):
    with refused("no rows of numbers"):
        read("".join(openbci(6).splitlines(True)[:5]))


@pytest.mark.parametrize(
    "counter",
    [COUNT % 256, 2 * COUNT % 256, COUNT // 2 % 100, 101 + COUNT // 2 % 100, COUNT // 12, 0 * COUNT],
    ids=["Cyton", "Daisy", "Ganglion", "Ganglion from 101", "Muse", "none"],
)
@pytest.mark.parametrize("samples", [750, 1000])
def test_no_boards_counter_looks_like_loss(read, counter, samples):
    recording = read(openbci(4, 4, counter[:samples], samples=samples))
    assert (recording.gaps, recording.notes) == ((), ())


@pytest.mark.parametrize(("lost", "gaps"), [(3, ()), (50, (300,))])
def test_lost_packets_are_counted(read, lost, gaps):
    recording = read(openbci(6, counter=(COUNT + lost * (COUNT >= 300)) % 256))
    assert (recording.gaps, recording.markers) == (gaps, CUES)
    assert recording.notes == (f"The packet counter shows lost samples: at least {lost}.",)


@pytest.mark.parametrize("version", [4, 6])
def test_a_break_that_the_counter_cannot_show(read, version):
    assert read(openbci(version, stamps_s=UNIX_S + COUNT / RATE + 5 * (COUNT >= 512))).gaps == (512,)


def test_a_busy_computer_is_no_gap(read):
    stamps_s = UNIX_S + np.where((COUNT >= 300) & (COUNT < 400), 400, COUNT) / RATE
    assert read(openbci(6, stamps_s=stamps_s)).gaps == ()


@pytest.fixture
def written_by_brainflow(tmp_path):
    def write(board):
        DataFilter.write_file(brainflow_table(board), str(tmp_path / "a.csv"), "w")
        return tmp_path / "a.csv"

    return write


@pytest.mark.parametrize("board", ["cyton", "CYTON_BOARD", "0"])
def test_brainflow(written_by_brainflow, board):
    recording = read_recording(written_by_brainflow("cyton"), board=board)
    assert_clean(recording, noise(8), ["Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2"])


@pytest.mark.parametrize(
    ("board", "rate", "first"),
    [
        ("ganglion", 200, "Channel 1"),
        ("unicorn", 250, "Fz"),
        ("muse_2", 256, "TP9"),
        ("synthetic", 250, "Fz"),
    ],
)
def test_other_boards(written_by_brainflow, board, rate, first):
    recording = read_recording(written_by_brainflow(board), board=board)
    assert (recording.sample_rate, recording.channels[0], recording.markers) == (rate, first, CUES)
    assert recording.simulated == (board == "synthetic")
    np.testing.assert_allclose(recording.data[0], noise()[0], atol=1e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "from BrainFlow.*--board.*cyton and cyton_wifi"),
        ({"sample_rate": 250}, "from BrainFlow"),
        ({"channels": "Fp1,Fp2,C3,C4,P7,P8,O1,O2"}, "from BrainFlow"),
        ({"board": "ganglion"}, "24 columns, unlike a file from ganglion.*cyton"),
        ({"board": "playback"}, "24 columns"),
        ({"board": "cytron"}, 'no board named "cytron".*nearest: cyton'),
    ],
)
def test_brainflow_with_no_board_or_a_wrong_one(written_by_brainflow, options, message):
    with refused(message):
        read_recording(written_by_brainflow("cyton"), **options)
