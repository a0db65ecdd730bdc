"""Where a session's recordings, models and reports go."""

import itertools
import time
from collections import Counter
from pathlib import Path

from online_bci.errors import BciError


class SessionFolder:
    """A new folder named after the time, made with its first file, so that nothing is ever overwritten."""

    def __init__(self, parent: Path) -> None:
        self._counts: Counter[str] = Counter()
        self._made = False
        self.path = parent

    def next_number(self, kind: str) -> int:
        """The first number that no file of this kind ("run", "model") has had."""
        if not self._made:
            self._make()
        self._counts[kind] += 1
        while any(self.path.glob(f"{kind}-{self._counts[kind]:02}*")):
            self._counts[kind] += 1
        return self._counts[kind]

    def _make(self) -> None:
        name = time.strftime("%Y-%m-%d_%H-%M-%S")
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            for attempt in itertools.count(1):
                path = self.path / (name if attempt == 1 else f"{name}_{attempt}")
                try:
                    path.mkdir()
                except FileExistsError:
                    continue
                self.path, self._made = path, True
                return
        except OSError as error:
            raise BciError(
                f"Cannot make a folder in {self.path}: {error.strerror}.\n"
                "Make room there, or start again with another --folder."
            ) from error
