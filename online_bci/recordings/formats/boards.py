"""The text files of the OpenBCI GUI and of BrainFlow, which are in µV and count their packets."""

import re

import numpy as np

from online_bci.arrays import Array, Indices
from online_bci.errors import BciError
from online_bci.limits import check_signal_size
from online_bci.recordings.brainflow_boards import board_ids, find_board
from online_bci.recordings.channels import is_trigger
from online_bci.recordings.contents import Contents, damaged
from online_bci.recordings.formats.table import Table
from online_bci.recordings.gaps import GAP_S, GapFinder

# A Cyton's counter goes round in a second, so only the stamps can show a longer break.
_COUNTER_TURN_S = 1.0


def stated_rate(table: Table) -> float | None:
    """The sample rate, if a line above the table gives it."""
    pattern = (
        r"\bsampl(?:e|ing)[ _]?(?:rate|frequency)(?: ?[(\[]hz[)\]])?[\s\"=:,;]{1,9}(\d+(?:\.\d+)?) ?(k?)"
    )
    match = re.search(pattern, table.preamble, re.I)
    return float(match[1]) * (1000 if match[2] else 1) if match else None


def read_openbci(table: Table, sample_rate: float | None) -> Contents:
    """Every layout starts with the counter and the EEG. Only the newer ones name their columns."""
    rate = stated_rate(table) or sample_rate
    if not rate:
        raise BciError(f"{table.name} does not state its sample rate.\nGive it in Hz: --sample-rate 250")
    count = _openbci_channels(table)
    if not 0 < count < table.width:
        raise damaged(table.name, f"it has {table.width} columns for {count} channels")
    header = table.header if len(table.header) > count else []
    markers = [column for column, title in enumerate(header) if is_trigger(title)]
    stamps = [column for column, title in enumerate(header) if title.lower() == "timestamp"]
    stamps = stamps or [column for column in table.numeric if column == table.width - 1 > count]
    eeg = list(range(1, count + 1))
    data, _ = table.read([0, *eeg, *markers, *stamps], [])
    # Version 4 stamps in milliseconds, and later ones in seconds. Before that, the last column is no time.
    stamps_s = next((data[c] / (1000 if data[c, 0] > 1e11 else 1) for c in stamps if data[c, :1] > 1e9), None)
    names = [header[column] if header else "" for column in eeg]
    names = ["" if name.startswith("EXG Channel") else name for name in names]
    contents = _contents(data, eeg, names, markers, rate, table.name)
    _find_losses(contents, data[0], stamps_s)
    contents.simulated = "Synthetic" in table.preamble
    return contents


def read_brainflow(table: Table, board: str, sample_rate: float | None) -> Contents:
    from brainflow.board_shim import BoardShim

    layout = BoardShim.get_board_descr(board_ids()[find_board(board)])
    if table.width != layout.get("num_rows") or not layout.get("eeg_channels"):
        raise BciError(
            f"{table.name} has {table.width} columns, but board {board} writes {layout.get('num_rows', 0)}, "
            f"with {len(layout.get('eeg_channels', []))} of EEG.\nGive --board the board that recorded this file."
        )
    eeg = layout["eeg_channels"]
    names = layout["eeg_names"].split(",") if "eeg_names" in layout else []
    names = names if len(names) == len(eeg) else [""] * len(eeg)
    data, _ = table.read(range(table.width), [])
    rate = sample_rate or layout["sampling_rate"]
    contents = _contents(data, eeg, names, [layout["marker_channel"]], rate, table.name)
    _find_losses(contents, data[layout.get("package_num_channel", 0)], data[layout["timestamp_channel"]])
    contents.simulated = layout["name"] == "Synthetic"
    return contents


def _openbci_channels(table: Table) -> int:
    if match := re.search(r"Number of channels\s*=\s*(\d{1,4})", table.preamble):
        return int(match[1])
    # The oldest files do not say. Three auxiliary columns and the time may follow the EEG.
    columns = len(table.numeric) - 1
    return next((count for count in (16, 8, 4) if columns == count or columns >= count + 3), columns)


def _contents(
    data: Array, eeg: list[int], names: list[str], markers: list[int], rate: float, name: str
) -> Contents:
    check_signal_size(len(eeg), rate, name)
    names = names + ["Marker"] * len(markers)
    return Contents(data[eeg + markers], rate, names, ["µV"] * len(names))


def _find_losses(contents: Contents, counter: Array, stamps_s: Array | None) -> None:
    """These boards stamp on arrival, so a busy computer looks like a gap. The counter knows better."""
    lost = _lost_packets(counter)
    gaps = set((np.flatnonzero(lost >= GAP_S * contents.sample_rate) + 1).tolist())
    if stamps_s is not None:
        late = GapFinder(contents.sample_rate).push(stamps_s)
        gaps |= {gap.sample for gap in late if gap.lost >= _COUNTER_TURN_S * contents.sample_rate}
    contents.gaps = tuple(sorted(gaps))
    if lost.any():
        contents.notes.append(f"The packet counter shows lost samples: at least {lost.sum()}.")


def _lost_packets(counter: Array) -> Indices:
    """Samples lost after each one. Boards differ in the counter's step, its range and its repeats."""
    counter = np.nan_to_num(counter).clip(0, 2**32)
    if (np.diff(counter) < 0).sum() >= 3:
        # After a few turns every value has been seen, and their order is all that matters.
        counter = np.unique(counter, return_inverse=True)[1].astype(float)
    steps = np.diff(counter) % (counter.max(initial=0) + 1)
    moves = steps[steps > 0]
    if not len(moves):
        return np.zeros(len(steps), int)
    repeats = round(len(steps) / len(moves))
    return (np.clip(np.round(steps / np.median(moves)) - 1, 0, 2**32) * repeats).astype(int)
