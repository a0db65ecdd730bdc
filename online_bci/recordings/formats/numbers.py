"""Numbers and times of day as text, with a decimal point or a decimal comma."""

import re
from collections.abc import Sequence

import numpy as np

from online_bci.arrays import Array
from online_bci.errors import BciError

SPREADSHEET_ERROR = re.compile(r"#(?:N/[AD]|NV|[A-Z/0]{3,12}[!?])")

_MISSING = {"", "-", "na", "n/a", "null", "none", "\\n"}
_MINUS = str.maketrans("−–", "--")
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group} '’\xa0\u202f]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:e[-+]?\d+)?|[-+]?(?:nan|inf|infinity)",
        re.I | re.A,
    )
    for mark, group in (".,", ",.")
}
_PLAIN = {mark: str.maketrans(mark, ".", group + " '’\xa0\u202f") for mark, group in (".,", ",.")}
_CLOCK = re.compile(r"(?<![\d:])(?:(\d\d?):)?(\d\d?):(\d\d(?:[.,]\d+)?)", re.A)
_DAY_S = 86_400


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in _MISSING or bool(SPREADSHEET_ERROR.fullmatch(cell.strip()))


def is_number(cell: str) -> bool:
    return any(_fits(cell, mark) for mark in _NUMBER)


def decimal_mark(cells: Sequence[str], separator: str, name: str) -> str:
    """The mark that more of the cells need. "1,234" needs neither, since its comma may group thousands."""
    point, comma = (sum(_fits(cell, mark) for cell in cells) for mark in ".,")
    if point != comma:
        return "." if point > comma else ","
    unclear = next((cell.strip() for cell in cells if "," in cell and is_number(cell)), None)
    if unclear and separator != ";":
        raise BciError(
            f'{name} has numbers such as "{unclear}", whose comma may be a decimal mark or group thousands.\n'
            "Save it with decimal points, and without separators for thousands."
        )
    return "," if unclear else "."


def parse_numbers(cells: Sequence[str], mark: str) -> tuple[Array, int | None]:
    """The values, with NaN for a missing one, and the index of the first cell that is neither."""
    joined = "\n".join(cells)
    if "_" not in joined and {".": ",", ",": "."}[mark] not in joined:
        try:
            return np.array(joined.replace(",", ".").split("\n"), float), None
        except ValueError:
            pass
    values = np.full(len(cells), np.nan)
    for index, cell in enumerate(cells):
        if _fits(cell, mark):
            values[index] = float(cell.strip().translate(_MINUS).translate(_PLAIN[mark]))
        elif not is_missing(cell):
            return values, index
    return values, None


def parse_clock(cells: Sequence[str]) -> Array:
    """Seconds from times such as "12:00:53.329", with or without a date, and NaN from anything else."""
    seconds = np.full(len(cells), np.nan)
    for index, cell in enumerate(cells):
        if match := _CLOCK.search(cell):
            seconds[index] = (
                int(match[1] or 0) * 3600 + int(match[2]) * 60 + float(match[3].replace(",", "."))
            )
    # A twelve-hour clock starts again twice a day.
    known = np.isfinite(seconds)
    seconds[known] = np.unwrap(seconds[known], period=_DAY_S / 2)
    return seconds


def _fits(cell: str, mark: str) -> bool:
    return len(cell) < 100 and bool(_NUMBER[mark].fullmatch(cell.strip().translate(_MINUS)))
