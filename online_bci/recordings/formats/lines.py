"""From a text file's bytes to its lines, in whatever encoding it was saved."""

import codecs
import re

# UTF-32's marks come first, since one of them begins like UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OPEN_CELL = re.compile(r'(?:^|[,;\t])"[^"]*$')
_MAX_LINES_IN_CELL = 20


def decode_text(stored: bytes, notes: list[str]) -> str | None:
    """The text of a file, or None if it is not text."""
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS.items() if stored.startswith(mark)), None)
    for name, zeros in (("utf-16-le", stored[1:400:2]), ("utf-16-be", stored[:400:2])):
        encoding = encoding or (name if zeros.count(0) > 0.8 * len(zeros) else None)
    try:
        text = stored.decode(encoding, "replace") if encoding else stored.decode()
    except UnicodeDecodeError:
        text = stored.decode("cp1252", "replace")
        notes.append("The file is read as Windows-1252. If a name looks wrong, save it as UTF-8.")
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    start = text[:4096]
    return None if len(re.findall(r"[\0-\x08\x0e-\x19]", start)) > len(start) / 100 else text


def split_lines(text: str) -> list[str]:
    """A quoted cell that wraps is joined to its first line. Its other lines stay, empty, for the count."""
    lines = re.split(r"\r*\n|\r", text) if "\r" in text else text.split("\n")
    for first in range(len(lines) if '"' in text else 0):
        if lines[first].count('"') % 2 and _OPEN_CELL.search(lines[first]):
            joined = lines[first]
            for extra, line in enumerate(lines[first + 1 : first + _MAX_LINES_IN_CELL], 1):
                joined += " " + line
                if joined.count('"') % 2 == 0:
                    lines[first : first + extra + 1] = [joined] + [""] * extra
                    break
    return lines
