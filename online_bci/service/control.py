"""The control socket's thread: one JSON request, one JSON answer."""

from collections.abc import Callable

import msgspec
import zmq

from online_bci.decoding.messages import Status, encode
from online_bci.errors import BciError
from online_bci.limits import MAX_REQUEST_BYTES
from online_bci.recordings.wording import printable
from online_bci.service.requests import Reply, Request
from online_bci.service.worker import Worker

_POLL_MS = 100
_decode = msgspec.json.Decoder(Request).decode


def answer_requests(socket: zmq.Socket, obey: Callable[[Request], Status | None]) -> Worker:
    """Start to answer. `obey` refuses a request by raising BciError."""

    def run() -> None:
        while not worker.stopping.is_set():
            if socket.poll(_POLL_MS):
                try:
                    frames = socket.recv_multipart(zmq.NOBLOCK)
                except zmq.Again:
                    continue  # It had no envelope, and ZeroMQ has dropped it.
                socket.send(encode(_answer(frames, obey)))

    worker = Worker("control", run)
    worker.start()
    return worker


def _answer(frames: list[bytes], obey: Callable[[Request], Status | None]) -> Status | Reply:
    try:
        return obey(_parse(frames)) or Reply(ok=True)
    except BciError as error:
        return Reply(ok=False, error=str(error).encode(errors="replace").decode())
    except (OSError, ValueError) as error:  # Such as a path that the system cannot spell.
        return Reply(ok=False, error=f"The request failed: {printable(str(error))[:200]}.\nCheck its values.")


def _parse(frames: list[bytes]) -> Request:
    if len(frames) > 1 or len(frames[0]) > MAX_REQUEST_BYTES:
        raise BciError(f"The request is too large.\nSend one frame of at most {MAX_REQUEST_BYTES} bytes.")
    try:
        return _decode(frames[0])
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        raise BciError(
            f"The request is not understood: {printable(str(error))[:200]}.\n"
            'Send one JSON object, such as {"type":"status"} or {"type":"marker","text":"left"}.'
        ) from error
