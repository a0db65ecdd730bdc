"""Reading a recording of any supported format."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from online_bci.recordings.contents import settle
from online_bci.recordings.formats.edf import read_edf
from online_bci.recordings.formats.gdf import read_gdf
from online_bci.recordings.recording import Recording


def read_recording(
    source: Any,
    channels: Sequence[str] | None = None,
    *,
    labels: str | Path | None = None,
    board: str | None = None,
    sample_rate: float | None = None,
    stream: str | None = None,
) -> Recording:
    if isinstance(source, Recording):
        return source
    path = Path(source)
    return settle((read_gdf if path.suffix == ".gdf" else read_edf)(path), channels, path.name)
