"""How work runs, and running it so that Python stays responsive."""
import ctypes
import logging
import queue
import sys
import threading
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeVar

from ._library import HadalWarning, Handle, PathName, call, check, member, new
from ._prototypes import ENUMS

_Outcome = TypeVar("_Outcome")
_ON_PROGRESS = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_char_p, ctypes.c_double)
_ON_MESSAGE = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int, ctypes.c_char_p)
_FIRST_REPORT_SECONDS = 1.0
_REPORT_SECONDS = 0.2


@dataclass(frozen=True, kw_only=True)
class Job:
    """The method and the share of the machine; each field is the command's option of that name.

    `threads` and `memory` (in bytes) are 0 for all there is. `progress` is a function of the phase
    and its share done, or whether to show those on stderr; by default they show in a terminal or a
    notebook once the work has lasted a second.
    """
    method: Literal["perturbation", "mpfr"] = "perturbation"
    exact: bool = False
    glitches: Literal["rebase", "rereference", "ignore"] = "rebase"
    orbit: Literal["auto", "mpfr"] = "auto"
    isa: Literal["auto", "scalar", "avx2", "avx512", "neon"] = "auto"
    threads: int = 0
    memory: int = 0
    checkpoint: PathName | None = None
    checkpoint_every: float | None = None
    restart: bool = False
    keep_orbit: PathName | None = None
    progress: Callable[[str, float], object] | bool | None = None


class _ProgressLine:
    def __init__(self) -> None:
        self._due = time.monotonic() + _FIRST_REPORT_SECONDS
        self._shown = False

    def show(self, phase: str, share: float) -> None:
        if time.monotonic() >= self._due:
            print(f"\r{phase:10} {int(100 * share):3}%", end="", file=sys.stderr, flush=True)
            self._due, self._shown = time.monotonic() + _REPORT_SECONDS, True

    def clear(self) -> None:
        if self._shown:
            print(f"\r{'':15}\r", end="", file=sys.stderr, flush=True)


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


def _configured(job: Job) -> Handle:
    handle = new("job")
    for name in "method", "glitches", "orbit", "isa":
        call(f"job_set_{name}", handle, member(ENUMS[name].split(), getattr(job, name), name))
    for name in "exact", "threads", "memory", "restart":
        call(f"job_set_{name}", handle, getattr(job, name))
    for name in "checkpoint", "keep_orbit":
        if getattr(job, name) is not None:
            check(f"job_set_{name}", handle, getattr(job, name))
    if job.checkpoint_every is not None:
        call("job_set_checkpoint_interval", handle, job.checkpoint_every)
    return handle


def _tell(is_warning: int, text: str) -> None:
    if is_warning:
        warnings.warn(text, HadalWarning, stacklevel=5)
    else:
        logging.getLogger("hadal").info("%s", text)


class Running:
    """One piece of work. It runs on a thread of its own, which passes its callbacks to the caller's
    thread. So Ctrl-C, or an exception in a callback, arises there and can cancel the work."""

    def __init__(self, job: Job | None) -> None:
        self._job = job or Job()
        self._events: queue.SimpleQueue[Callable[[], object] | None] = queue.SimpleQueue()
        self.handle = _configured(self._job)

    def post(self, event: Callable[[], object]) -> None:
        self._events.put(event)

    def wait_for(self, work: Callable[[], _Outcome]) -> _Outcome:
        line, wanted = _ProgressLine(), self._job.progress
        report = wanted if callable(wanted) else line.show
        on_progress = _ON_PROGRESS(
            lambda _, phase, share: self.post(lambda: report(phase.decode(), share)))
        on_message = _ON_MESSAGE(
            lambda _, kind, text: self.post(lambda: _tell(kind, text.decode(errors="replace"))))
        if wanted or (wanted is None and _is_watched()):
            call("job_on_progress", self.handle, on_progress, None)
        call("job_on_message", self.handle, on_message, None)
        outcomes: list[_Outcome] = []
        failures: list[BaseException] = []
        ended = threading.Event()

        def run(*_callbacks: object) -> None:
            try:
                outcomes.append(work())
            except BaseException as failure:
                failures.append(failure)
            ended.set()
            self._events.put(None)

        # The thread holds all that the library points to, even if a second Ctrl-C ends the wait.
        threading.Thread(target=run, args=(on_progress, on_message), name="hadal").start()
        try:
            while event := self._events.get():
                event()
        except BaseException:
            call("job_cancel", self.handle)
            ended.wait()
            raise
        finally:
            line.clear()
        if failures:
            raise failures[0]
        return outcomes[0]

    def check(self, name: str, *arguments: object) -> None:
        """Calls a function whose last parameters are the job and the error."""
        self.wait_for(lambda: check(name, *arguments, self.handle))
