"""Choosing a reader, refusals, limits and growth."""

import gzip
import struct
import sys
import tracemalloc

import numpy as np
import pytest

from online_bci import read_recording
from tests.recordings import build
from tests.recordings.build import NAMES, Xdf, assert_clean, edf, gdf, lines, noise, refused, xdf


@pytest.mark.parametrize("write", [gdf, edf, xdf])
@pytest.mark.parametrize("name", ["a.csv", "Übung 1.EDF"])
def test_the_content_counts_and_not_the_name(read, write, name):
    assert_clean(read(write(), name))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.gdf", b"", "is empty"),
        ("a.gdf", b"hello", "does not begin as GDF files do"),
        ("a.edf", b"<!DOCTYPE html><html>", "a web page"),
        ("a.edf", b"version https://git-lfs.github.com/spec/v1", "git lfs pull"),
        ("a.xlsx", b"PK\x03\x04", "save a workbook as CSV"),
        ("a.xdfz", gzip.compress(b"XDF:", mtime=0), "Unpack it"),
        ("a.mat", b"MATLAB 5.0", "--labels"),
        ("a.txt", b"Dear reader,\nthis is a letter.\n", "not a recording in a known format"),
        ("a.png", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a recording in a known format"),
        ("a.set", b"hello", "cannot be read as EEGLAB"),
        ("a.xdf", b"XDF:", "before its first stream"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_recording(read, name, content, message):
    with refused(message):
        read(content, name)


def test_a_missing_file_and_a_folder(tmp_path):
    with refused("nothing.gdf does not exist"):
        read_recording(tmp_path / "nothing.gdf")
    with refused("is a folder"):
        read_recording(tmp_path)


def test_a_recording_passes_through_and_can_be_renamed(read):
    recording = read(gdf(names=[""] * 3))
    assert read_recording(recording) is recording
    assert_clean(read_recording(recording, NAMES))


def test_a_sample_rate_that_is_not_needed_is_noted(read):
    assert "--sample-rate is not used" in read(gdf(), sample_rate=500).notes[0]


@pytest.mark.parametrize("rate", [0, -250, float("nan"), 20_001])
def test_an_impossible_sample_rate(read, rate):
    with refused(f"has a sample rate of {rate:g} Hz"):
        read(lines(noise().T), sample_rate=rate)


@pytest.mark.parametrize("write", [gdf, edf, xdf])
def test_the_most_channels(read, write):
    assert len(read(write(noise(512, 750), [""] * 512)).channels) == 512
    with refused("has 51[34] channels.*1 to 512"):
        read(write(noise(513, 750), [""] * 513))


def test_the_highest_rate(read):
    assert read(xdf(rate=20_000)).sample_rate == 20_000
    with refused("48000 Hz.*up to 20000 Hz"):
        read(xdf(rate=48_000))


def peak_bytes(action):
    tracemalloc.start()
    try:
        action()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def patched(content, at, layout, *values):
    content = bytearray(content)
    struct.pack_into(layout, content, at, *values)
    return content


BOASTS = {
    "65535 channels": patched(gdf(), 252, "<H", 65535),
    "ends within its header": patched(gdf(version="1.25"), 184, "<q", 2**40),
    "before its first samples": patched(gdf(), 256 + 216 * 3, "<I", 2**32 - 1),
    "9999 channels": patched(edf(), 252, "4s", b"9999"),
    "no EEG stream": Xdf().stream(1).content + struct.pack("<BBHIBQ", 1, 15, 3, 1, 8, 2**40),
    "first stream": Xdf()
    .stream(1, "&b;")
    .content.replace(b"<?xml version='1.0'?>", b"<!DOCTYPE a[<!ENTITY "),
    "999999 channels": build.bci2000().replace(b"SourceCh= 3", b"SourceCh= 999999"),
    "known format": bytes(range(256)) * 2**14,
}


@pytest.mark.parametrize("message", BOASTS)
def test_a_refusal_costs_no_memory(save, message):
    path = save(BOASTS[message])

    def refuse():
        with refused(message):
            read_recording(path)

    assert peak_bytes(refuse) < 2**20


def calls(action):
    """A measure of work that, unlike time, is the same on a busy machine."""
    count = 0

    def tally(*_):
        nonlocal count
        count += 1

    sys.setprofile(tally)
    try:
        action()
    finally:
        sys.setprofile(None)
    return count


def cues(samples):
    return [(sample, "769") for sample in range(100, samples, 250)]


BY_LENGTH = {
    "GDF": lambda samples: gdf(noise(3, samples), events=cues(samples)),
    "EDF": lambda samples: edf(noise(3, samples), events=cues(samples)),
    "XDF": lambda samples: xdf(noise(3, samples), cues=cues(samples)),
    "XDF with resets": lambda samples: xdf(
        noise(3, samples), NAMES, np.arange(samples) % 500 / 250, cues(samples)
    ),
    "BCI2000": lambda samples: build.bci2000(samples=samples),
    "OpenBCI": lambda samples: build.openbci(6, samples=samples),
    "CSV": lambda samples: lines(build.csv_rows(samples)),
}


@pytest.mark.parametrize("name", BY_LENGTH)
def test_ten_times_the_length_costs_about_ten_times_as_much(save, name):
    short, long = (save(BY_LENGTH[name](samples), str(samples)) for samples in (1000, 10_000))
    assert read_recording(long).samples == 10_000
    for cost in (calls, peak_bytes):
        assert cost(lambda: read_recording(long)) < 12 * cost(lambda: read_recording(short))
