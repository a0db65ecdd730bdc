"""Child processes that leave Ctrl-C to their parent, and never outlive it."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable
from multiprocessing import resource_tracker
from multiprocessing.process import BaseProcess


def use_one_blas_thread() -> None:
    """For this process, if numpy is not loaded yet, and its children. Idle BLAS threads spin."""
    for library in ("OPENBLAS_NUM", "MKL_NUM", "OMP_NUM", "VECLIB_MAXIMUM"):
        os.environ[f"{library}_THREADS"] = "1"


def start_child(name: str, target: Callable[..., object], *arguments: object) -> BaseProcess:
    """Spawn a process. Its `target` calls `follow_parent` first."""
    process = multiprocessing.get_context("spawn").Process(target=target, args=arguments, name=name)
    if sys.platform == "win32":
        process.start()
        return process
    # The mask is inherited, and covers the child while Python starts. Starting the tracker would clear it.
    resource_tracker.ensure_running()
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        process.start()
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
    return process


def follow_parent() -> None:
    """Ignore Ctrl-C, and exit as soon as the parent is gone, however it ended."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, name="parent watch", daemon=True).start()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
