"""Writing a file so that it is whole or not there."""

import os
import secrets
from pathlib import Path

from online_bci.errors import BciError


def write_atomically(path: Path, content: bytes) -> None:
    """Replace `path` in one step. On any failure, what was there stays."""
    partial = path.parent / f".{path.name}.{secrets.token_hex(4)}.partial"
    try:
        with partial.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise BciError(
            f"{path} cannot be written: {error.strerror}.\n"
            "Choose a folder that exists, is writable and has room."
        ) from error
    finally:
        if os.path.lexists(partial):
            partial.unlink()
