"""The text files of the OpenBCI GUI and of BrainFlow, which are in µV and count their packets."""

import re

import numpy as np

from online_bci.arrays import Array, Indices
from online_bci.errors import BciError
from online_bci.limits import check_signal_size
from online_bci.recordings.brainflow_boards import board_ids, board_layout, eeg_names, find_board
from online_bci.recordings.contents import Contents, damaged
from online_bci.recordings.formats.marker_column import marker_columns, table_markers
from online_bci.recordings.formats.table import Table
from online_bci.recordings.gaps import GAP_S, GapFinder
from online_bci.recordings.wording import listing

# A Cyton's counter goes round in a second, so only the stamps can show a longer break.
_COUNTER_TURN_S = 1.0


def is_openbci(table: Table) -> bool:
    return bool(re.search(r"%\s*(OpenBCI|OBCI)", table.preamble))


def read_openbci(table: Table, sample_rate: float | None) -> Contents:
    """Every layout starts with the counter and the EEG. Only the newer ones name their columns."""
    rate = table.stated_rate() or sample_rate
    if not rate:
        raise BciError(f"{table.name} does not state its sample rate.\nGive it in Hz: --sample-rate 250")
    count = _openbci_channels(table)
    if not 0 < count < table.width:
        raise damaged(table.name, f"it has {table.width} columns for {count} channels")
    check_signal_size(count, rate, table.name)
    titles = table.header if len(table.header) > count else [""] * table.width
    stamped = [column for column, title in enumerate(titles) if title.lower() == "timestamp"]
    # Version 5 has BrainFlow's marker column after the stamps, but calls it "Other".
    marking = marker_columns(titles) + [at + 1 for at in stamped if titles[at + 1 : at + 2] == ["Other"]]
    stamped = stamped or [column for column in table.numeric if column == table.width - 1 > count]
    data, texts = table.read([*range(count + 1), *stamped], marking)
    contents = Contents(
        data[1 : count + 1],
        rate,
        ["" if title.startswith("EXG Channel") else title for title in titles[1 : count + 1]],
        ["µV"] * count,
        simulated="Synthetic" in table.preamble,
    )
    contents.markers = table_markers(texts, titles, rate, contents.notes)
    _find_losses(contents, data[0], _unix_seconds(data[stamped[0]]) if stamped else None)
    return contents


def read_brainflow(table: Table, board: str, sample_rate: float | None) -> Contents:
    board = find_board(board)
    layout = board_layout(board)
    if board not in (fitting := _boards_with(table.width)):
        raise BciError(
            f"{table.name} has {table.width} columns, unlike a file from {board}.\n{_choose_board(fitting)}"
        )
    eeg, rate = layout["eeg_channels"], sample_rate or layout["sampling_rate"]
    check_signal_size(len(eeg), rate, table.name)
    data, _ = table.read(range(table.width), [])
    contents = Contents(
        data[[*eeg, layout["marker_channel"]]],
        rate,
        [*eeg_names(layout), "Marker"],
        ["µV"] * (len(eeg) + 1),
        simulated=board == "synthetic",
    )
    _find_losses(contents, data[layout["package_num_channel"]], data[layout["timestamp_channel"]])
    return contents


def refuse_brainflow(table: Table, data: Array) -> None:
    """Ask for the board if a table with no column names has a counter first, and Unix time near the end."""
    counted = (data[0] % 1 == 0).all()
    stamped = any(((row > 1e9) & (row < 1e10)).all() for row in data[-2:])
    if counted and stamped and (fitting := _boards_with(table.width)):
        raise BciError(
            f"{table.name} has no column names, and seems to be from BrainFlow.\n{_choose_board(fitting)}"
        )


def _boards_with(columns: int) -> list[str]:
    layouts = {board: board_layout(board) for board in board_ids()}
    return [
        board for board, it in layouts.items() if it.get("num_rows") == columns and it.get("eeg_channels")
    ]


def _choose_board(fitting: list[str]) -> str:
    if not fitting:
        return (
            "No board of BrainFlow's writes that many. Give the file as BrainFlow wrote it, or omit --board."
        )
    return f"Give the board that recorded it with --board. These fit: {listing(fitting)}."


def _unix_seconds(stamps: Array) -> Array | None:
    """Version 4 stamps in milliseconds, later ones in seconds. Before that, the last column is no time."""
    return None if not (stamps[-1:] > 1e9).any() else stamps / (1000 if stamps[-1] > 1e11 else 1)


def _openbci_channels(table: Table) -> int:
    if match := re.search(r"Number of channels\s*=\s*(\d{1,4})", table.preamble):
        return int(match[1])
    # The oldest files do not say. Three auxiliary columns and the time may follow the EEG.
    columns = len(table.numeric) - 1
    return next((count for count in (16, 8, 4) if columns == count or columns >= count + 3), columns)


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
    steps = np.diff(counter) % (np.ptp(counter) + 1 if len(counter) else 1)
    moves = steps[steps > 0]
    if not len(moves):
        return np.zeros(len(steps), int)
    repeats = round(len(steps) / len(moves))
    return (np.clip(np.round(steps / np.median(moves)) - 1, 0, 2**32) * repeats).astype(int)
