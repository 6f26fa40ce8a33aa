"""Running work in a second process, where it can neither freeze the window nor crash it."""

import multiprocessing
import traceback
from collections.abc import Callable
from typing import Any, TypeVar

from uamplanner.base.errors import InputError
from uamplanner.base.progress import Progress

Outcome = TypeVar("Outcome")


def run_in_process(work: Callable[[Progress], Outcome], progress: Progress) -> Outcome:
    """`work` and what it returns must be picklable. Cancelling ends the process."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(theirs,), daemon=True)
    process.start()
    theirs.close()
    try:
        ours.send(work)
        while True:
            while not ours.poll(0.05):
                progress.check()
            kind, content = ours.recv()
            if kind == "done":
                return content
            if kind == "failed":
                raise content
            progress.report(*content)
    except (EOFError, ConnectionError) as error:
        raise InputError("The work stopped unexpectedly, perhaps for lack of memory. Try something smaller.") from error
    finally:
        process.kill()
        process.join()
        ours.close()


def _serve(pipe: Any) -> None:
    try:
        pipe.send(("done", pipe.recv()(Progress(lambda *report: pipe.send(("progress", report))))))
    except InputError as error:
        pipe.send(("failed", error))
    except Exception:
        pipe.send(("failed", RuntimeError(traceback.format_exc())))
