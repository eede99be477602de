"""PETSc serves one thread at a time, and cannot see Python's signals while it runs."""
from __future__ import annotations

import queue
import threading
from collections import deque
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from typing import Callable, Iterator

Action = Callable[[], object]

_POLL_SECONDS = 0.02
_lock = threading.RLock()
_depth = 0  # of the lock
_postponed: deque[Action] = deque()
_this_thread = threading.local()


@contextmanager
def exclusive() -> Iterator[None]:
    """Keeps the package's other threads out of PETSc."""
    global _depth
    with _lock:
        _depth += 1
        try:
            yield
        finally:
            try:
                while _depth == 1 and _postponed:
                    _postponed.popleft()()
            finally:
                _depth -= 1


def when_idle(action: Action) -> None:
    """Acts now, or when the present user of PETSc is done. The garbage collector runs anywhere, and must not wait."""
    _postponed.append(action)
    if _lock.acquire(blocking=False):
        try:
            with exclusive():
                pass
        finally:
            _lock.release()


class Task:
    """Long work in C. An exception in Python, from Ctrl-C or from a callback, stops it and is raised when it has ended.

    Python handles signals only in its main thread, between instructions. So that thread hands the work to another one,
    and meanwhile runs the callbacks. `stop` asks the work to end, and is repeated until it has.
    """

    def __init__(self, stop: Action) -> None:
        self._stop = stop
        self._error: BaseException | None = None
        self._requests: queue.SimpleQueue[Action] | None = None

    def run(self, work: Action, may_change_thread: bool) -> None:
        try:
            if may_change_thread and threading.current_thread() is threading.main_thread():
                self._supervise(work)
            else:
                self._perform(work)
        finally:
            error, self._error = self._error, None
            if error:
                try:
                    raise error
                finally:
                    del error  # Its traceback holds this frame.

    def _perform(self, work: Action) -> None:
        outer, _this_thread.task = getattr(_this_thread, "task", None), self
        try:
            work()
        finally:
            _this_thread.task = outer

    def _supervise(self, work: Action) -> None:
        outcome: Future[None] = Future()
        failures: list[BaseException] = []  # It is emptied, since a traceback in it would hold it in turn.
        requests = self._requests = queue.SimpleQueue()

        def perform() -> None:
            if outcome.set_running_or_notify_cancel():
                try:
                    self._perform(work)
                except BaseException as error:
                    failures.append(error)
                outcome.set_result(None)
                requests.put(lambda: None)

        try:
            threading.Thread(target=perform, name="splitkit").start()
            while not outcome.done():
                # The time limit is for a signal that the system has delivered to another thread.
                try:
                    request = requests.get(timeout=10 * _POLL_SECONDS)
                except queue.Empty:
                    continue
                request()
        except BaseException as error:
            self._error = error
            # PETSc must not be left running, however often Ctrl-C is pressed.
            while not outcome.cancel() and not outcome.done():
                with suppress(BaseException):
                    self._stop()
                    outcome.result(_POLL_SECONDS)
        self._error = self._error or next(iter(failures), None)
        failures.clear()

    def ask(self, action: Action) -> None:
        if self._requests and not self._error:
            served = threading.Event()
            self._requests.put(action)
            self._requests.put(served.set)
            while not served.wait(_POLL_SECONDS) and not self._error:
                pass
        elif not self._error:
            try:
                action()
            except BaseException as error:
                self._error = error
        if self._error:
            self._stop()


def call_back(action: Action) -> None:
    """Runs Python code for C, in the thread that began the task. Nothing is run once the task has to stop."""
    task = getattr(_this_thread, "task", None)
    task.ask(action) if task else action()
