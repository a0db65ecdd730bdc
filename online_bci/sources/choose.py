"""From the text of --source to a source."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING

from online_bci.errors import BciError
from online_bci.sources.liblsl import confine_to_loopback, use_user_config
from online_bci.sources.lsl import LslSource
from online_bci.sources.markers import MarkerStreams
from online_bci.sources.source import Source

if TYPE_CHECKING:
    from online_bci.sources.simulated_stream import SimulatedStream


@dataclass(frozen=True)
class Inputs:
    source: Source
    markers: MarkerStreams
    simulator: "SimulatedStream | None" = None


@contextmanager
def open_inputs(text: str, options: Sequence[str] = (), marker_stream: str | None = None) -> Iterator[Inputs]:
    """`text` is lsl, lsl:NAME, brainflow:BOARD or sim."""
    kind, _, name = text.partition(":")
    if not (kind == "lsl" or text == "sim" or (kind == "brainflow" and name)):
        raise BciError(
            f'"{text}" is not a source.\n'
            "Use lsl, lsl:NAME, brainflow:BOARD or sim. `online-bci streams` lists the names."
        )
    if options and kind == "lsl":
        raise BciError(f"--option is for BrainFlow boards and sim, and the source is {text}.\nLeave it out.")
    with ExitStack() as stack:
        simulator = None
        if kind == "sim":
            from online_bci.sources.simulated_stream import SimulatedStream

            confine_to_loopback()
            simulator = stack.enter_context(closing(SimulatedStream(options)))
            name = simulator.name
        else:
            use_user_config()
        markers = stack.enter_context(closing(MarkerStreams(marker_stream)))
        if kind == "brainflow":
            from online_bci.sources.board import BoardSource

            yield Inputs(BoardSource(name, options), markers)
        else:
            yield Inputs(LslSource(name or None, markers), markers, simulator)
