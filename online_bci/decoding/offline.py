"""Plays a recording through the decoder, as it would arrive live."""

from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise

from online_bci.arrays import Array
from online_bci.decoding.control.base import Estimate
from online_bci.decoding.decoder import Decoder
from online_bci.decoding.messages import Decision, DecoderMessage
from online_bci.decoding.model.model import Model
from online_bci.limits import DEFAULT_HOP_S, WARM_UP_S
from online_bci.signals.recording import Recording

_BLOCK_HOPS = 1024


def decode_recording(
    model: Model,
    recording: Recording,
    hop_s: float = DEFAULT_HOP_S,
    start: int = 0,
    stop: int | None = None,
    on_estimate: Callable[[Estimate], object] | None = None,
    warm_up_s: float = WARM_UP_S,
) -> Iterator[DecoderMessage]:
    """The messages for the samples from `start` to `stop`.

    The decoder warms up on the signal before `start`, as one does that the service starts there.
    """
    first = max(0, start - round(warm_up_s * recording.sample_rate))
    decoder = Decoder(
        model,
        recording.sample_rate,
        recording.channels,
        hop_s=hop_s,
        first_sample=first,
        source=recording.name,
    )
    stop = recording.samples if stop is None else min(stop, recording.samples)
    warm_up = play(decoder, recording.data[:, first : min(start, stop)], first, recording.gaps)
    with decoder.warming_up():
        unheard = sum(isinstance(message, Decision) for message in warm_up)
    decoder.on_estimate = on_estimate
    for marker in recording.markers:
        if marker.sample >= start:
            decoder.mark(marker.text, marker.sample)
    for message in play(decoder, recording.data[:, start:stop], start, recording.gaps):
        if isinstance(message, Decision):
            message.seq -= unheard
        yield message


def play(
    decoder: Decoder, data: Array, first: int, gaps: Iterable[int], stamps_s: Array | None = None
) -> Iterator[DecoderMessage]:
    """Push (channels, samples) that begin at the source's sample `first`, with a break before each gap."""
    length = data.shape[1]
    breaks = {gap - first for gap in gaps if max(1, first) <= gap < first + length}
    for begin, end in pairwise(
        sorted({*range(0, length, _BLOCK_HOPS * decoder.hop_samples), *breaks, length})
    ):
        if begin in breaks:
            decoder.interrupt()
        yield from decoder.push(data[:, begin:end], None if stamps_s is None else stamps_s[begin:end])
