"""The LSL streams that we publish."""

import secrets
from collections.abc import Sequence

from online_bci.errors import BciError
from online_bci.recordings.channels import is_eog
from online_bci.sources.liblsl import OWN_STREAM, pylsl

_BUFFER_S = 360


def open_outlets(
    name: str, channels: Sequence[str], sample_rate: float, *, simulated: bool, backlog_s: int = 0
) -> tuple[pylsl.StreamOutlet, pylsl.StreamOutlet]:
    """An EEG stream in µV and its marker stream.

    `backlog_s` tells listeners how much signal may be sent faster than real time.
    """
    source_id = OWN_STREAM + secrets.token_hex(6)
    markers = open_text_outlet(name, "Markers", source_id + ":markers", suffix="-markers")
    info = pylsl.StreamInfo(name, "EEG", len(channels), sample_rate, pylsl.cf_float32, source_id)
    info.set_channel_labels(list(channels))
    info.set_channel_types(["EOG" if is_eog(channel) else "EEG" for channel in channels])
    info.set_channel_units("microvolts")
    info.desc().append_child_value("simulated", str(simulated).lower())
    info.desc().append_child_value("backlog_s", str(backlog_s))
    return pylsl.StreamOutlet(info, max_buffered=max(_BUFFER_S, backlog_s)), markers


def open_text_outlet(name: str, kind: str, source_id: str, suffix: str = "") -> pylsl.StreamOutlet:
    if not name.strip():
        raise BciError("An LSL stream needs a name.\nGive one that is not empty.")
    return pylsl.StreamOutlet(
        pylsl.StreamInfo(name + suffix, kind, 1, pylsl.IRREGULAR_RATE, pylsl.cf_string, source_id)
    )
