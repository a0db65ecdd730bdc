"""A Python program's side of the service's two sockets."""

from collections.abc import Iterator
from pathlib import Path

import msgspec
import zmq

from online_bci.decoding.messages import Message, Status, encode
from online_bci.errors import BciError
from online_bci.service import DEFAULT_CONTROL, DEFAULT_PUBLISH
from online_bci.service.requests import Answer, Reply, Request
from online_bci.service.sockets import connect

_decode_message = msgspec.json.Decoder(Message).decode
_decode_answer = msgspec.json.Decoder(Answer).decode


def subscribe(
    address: str = DEFAULT_PUBLISH, *, timeout_s: float | None = None, keys: str | Path | None = None
) -> Iterator[Message]:
    """Yield a service's messages: Decision, Command, Trial and Status.

    It waits for a service that has not started yet, and carries on when one restarts. With `timeout_s`, it
    ends after that long without any message. `keys` is a folder made by `online-bci keys`.
    """
    with zmq.Context.instance().socket(zmq.SUB) as socket:
        socket.subscribe(b"")
        connect(socket, address, Path(keys) if keys else None)
        while socket.poll(None if timeout_s is None else round(1000 * timeout_s)):
            try:
                yield _decode_message(socket.recv())
            except msgspec.DecodeError:
                continue  # A newer service may send types that this version does not know.


def ask(
    request: Request, address: str = DEFAULT_CONTROL, *, timeout_s: float = 20.0, keys: Path | None = None
) -> Status | Reply:
    """Send one control request and wait for the answer. A refusal is raised as BciError."""
    with zmq.Context.instance().socket(zmq.REQ) as socket:
        connect(socket, address, keys).send(encode(request))
        if not socket.poll(round(1000 * timeout_s)):
            raise BciError(f"No service answers on {address}.\nStart one with `online-bci serve`.")
        answer = _decode_answer(socket.recv())
    if isinstance(answer, Reply) and not answer.ok:
        raise BciError(answer.error)
    return answer
