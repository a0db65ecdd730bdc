"""The classifier's process: both its main function, and the service's handle on it.

It publishes by itself, so that a decision crosses from one process to another only once.
"""

import gc
import socket
import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from multiprocessing import Pipe
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from online_bci.decoding.messages import DecoderMessage, encode
from online_bci.errors import BciError
from online_bci.service.background.children import follow_parent, receive_from, start_child
from online_bci.service.classifier.orders import Finish, Order, Outcome, Progress
from online_bci.service.network.sockets import publishing

_FINISH_S = 2.0


class ClassifierProcess:
    """No method but `close` waits for the process, whatever state it is in."""

    def __init__(
        self,
        port: socket.socket,
        keys: Path | None,
        hop_s: float,
        progress: Progress,
        on_report: Callable[[Outcome | list[DecoderMessage]], None],
    ) -> None:
        self._pipe, far_pipe = Pipe()
        self._wake_sender, wake_receiver = socket.socketpair()
        self._wake_sender.setblocking(False)
        if self._wake_sender.family != getattr(socket, "AF_UNIX", None):
            self._wake_sender.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        with far_pipe, wake_receiver:
            self._process = start_child(
                "classifier", _main, far_pipe, self._wake_sender, wake_receiver, port, keys, hop_s, progress
            )
        self._outbox: SimpleQueue[Order | bytes | None] = SimpleQueue()
        self._awaited: deque[Future[Outcome]] = deque()
        self._lock = threading.Lock()
        self._greeted: Future[bool] = Future()
        self._threads = [
            threading.Thread(target=self._send, name="orders", daemon=True),
            threading.Thread(target=self._receive, args=(on_report,), name="reports", daemon=True),
        ]
        self.alive = True
        for thread in self._threads:
            thread.start()

    def wake(self) -> None:
        _wake(self._wake_sender)

    def publish(self, frame: bytes) -> None:
        self._outbox.put(frame)

    def order(self, order: Order) -> Future[Outcome]:
        outcome: Future[Outcome] = Future()
        with self._lock:
            self._awaited.append(outcome)
            self._outbox.put(order)
        if not self.alive:
            self._give_up()
        return outcome

    def close(self, gently: bool) -> None:
        if gently:
            self.order(Finish())
            self._process.join(_FINISH_S)
        self._process.kill()
        self._process.join()
        self._outbox.put(None)
        for thread in self._threads:
            thread.join()
        self._pipe.close()
        self._wake_sender.close()
        self._process.close()

    def _send(self) -> None:
        # Until the child has taken its end, a full pipe could block for good, even after the child's death.
        if not self._greeted.result():
            return
        with suppress(OSError):
            while (item := self._outbox.get()) is not None:
                self._pipe.send(item)

    def _receive(self, on_report: Callable[[Outcome | list[DecoderMessage]], None]) -> None:
        try:
            with suppress(EOFError, OSError):
                self._greeted.set_result(receive_from(self._process, self._pipe))
                while True:
                    report = self._pipe.recv()
                    on_report(report)
                    if isinstance(report, Outcome):
                        self._awaited.popleft().set_result(report)
        finally:
            if not self._greeted.done():
                self._greeted.set_result(False)
            self.alive = False
            self._give_up()

    def _give_up(self) -> None:
        with self._lock:
            while self._awaited:
                self._awaited.popleft().set_exception(
                    BciError("The classifier stopped before it could answer.\nTry again in a moment.")
                )


def _wake(wake_sender: socket.socket) -> None:
    try:  # noqa: SIM105, since this is on the decision's path
        wake_sender.send(b"!")
    except OSError:
        pass  # Either it is full of wake-ups already, or the classifier is gone.


def _main(
    pipe: Any,
    wake_sender: socket.socket,
    wake_receiver: socket.socket,
    port: socket.socket,
    keys: Path | None,
    hop_s: float,
    progress: Progress,
) -> None:
    follow_parent()
    # `select` takes only low descriptors, and this one has kept the number that it had in the service.
    with wake_receiver:
        wake_receiver = wake_receiver.dup()
    orders: deque[Order] = deque()
    sending = threading.Lock()
    with publishing(port, keys) as publisher, suppress(ConnectionError):
        pipe.send(True)

        def publish(messages: list[DecoderMessage]) -> None:
            with sending:
                for message in messages:
                    publisher.send(encode(message))
            if progress.echo:
                pipe.send(messages)

        def listen() -> None:
            """On its own thread, so that `status` goes out while the decoder is loading or busy."""
            with suppress(EOFError, OSError):
                while not (orders and isinstance(orders[-1], Finish)):
                    item = pipe.recv()
                    if isinstance(item, bytes):
                        with sending:
                            publisher.send(item)
                    else:
                        orders.append(item)
                    _wake(wake_sender)

        threading.Thread(target=listen, name="orders", daemon=True).start()
        from online_bci.service.classifier.classifier import Classifier

        classifier = Classifier(hop_s, progress, publish)
        # Otherwise a full collection would walk through all of scipy between two decisions.
        gc.freeze()
        while True:
            progress.beats += 1
            if orders and not isinstance(orders[0], Finish):
                pipe.send(classifier.obey(orders.popleft()))
            elif not classifier.decode():
                if orders and isinstance(orders[0], Finish):
                    classifier.end_selection()
                    return
                if classifier.rehearsal:
                    classifier.rehearsal.await_hop(wake_receiver)
                wake_receiver.recv(4096)
