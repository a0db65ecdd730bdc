"""Fits a model in a process of its own, so that neither the page nor the decisions wait for it."""

import asyncio
import multiprocessing
from collections.abc import AsyncGenerator, Sequence
from multiprocessing.connection import Connection
from pathlib import Path
from typing import NamedTuple

import msgspec

from online_bci.errors import BciError
from online_bci.service.children import follow_parent, start_child


class Progress(NamedTuple):
    fraction: float
    text: str


class Verdict(msgspec.Struct):
    """Sent once the model is on the disk. The report follows."""

    text: str
    usable: bool
    accuracy: float
    interval: tuple[float, float]
    chance: float
    trials: int


async def fit(
    recordings: Sequence[Path], model: Path, report: Path
) -> AsyncGenerator[Progress | Verdict, None]:
    receiver, sender = multiprocessing.Pipe(duplex=False)
    with sender:
        process = start_child("fit", _main, recordings, model, report, sender)
    try:
        while (update := await asyncio.to_thread(receiver.recv)) is not None:
            if isinstance(update, str):
                raise BciError(update)
            yield update
    except EOFError:
        raise BciError(
            "The fit stopped unexpectedly; the terminal may say why.\nThe recordings are safe: fit again."
        ) from None
    finally:
        process.kill()
        await asyncio.to_thread(process.join)


def _main(paths: Sequence[Path], model_path: Path, report_path: Path, pipe: Connection) -> None:
    follow_parent()
    from threadpoolctl import threadpool_limits

    from calibration import calibrate
    from calibration.report import write_report
    from online_bci.decoding.model_file import save_model
    from online_bci.recordings.read import read_recording

    threadpool_limits(1)  # The other cores belong to the decisions.
    try:
        recordings = [read_recording(path) for path in paths]
        model = calibrate(recordings, "auto", progress=lambda done, text: pipe.send(Progress(done, text)))
        save_model(model, model_path)
        result = model.validation
        assert result
        pipe.send(
            Verdict(
                result.verdict, result.usable, result.accuracy, result.interval, result.chance, result.trials
            )
        )
        write_report(model, recordings, report_path)
        pipe.send(None)
    except BciError as error:
        pipe.send(str(error))
