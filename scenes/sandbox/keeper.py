"""Saves a piece of work: where the user asks, and meanwhile where it can be recovered from."""

import contextlib
import sys
from pathlib import Path

from ...engine.files.autosave import autosave_path, write_autosave
from ...engine.files.session_writing import write_session
from ...engine.files.sessions import Session
from ...engine.model.errors import EpicanvasError
from ...engine.model.worker import Worker

AUTOSAVE_SECONDS = 3.0


class Keeper:
    def __init__(self, title: str, path: Path | None = None) -> None:
        self.path = path
        self.unsaved = False
        self.wanted = True
        self.autosave = autosave_path(title)
        self._behind = False
        self._wait = 0.0
        self._warned = False
        self._worker: Worker[None] = Worker("autosave", urgent=True)

    def note_change(self) -> None:
        self.unsaved = self._behind = self.wanted

    def update(self, elapsed: float, session: Session) -> None:
        try:
            self._worker.take()
        except EpicanvasError as error:
            if not self._warned:
                self._warned = True
                raise EpicanvasError(
                    f"Autosave failed, so save your work yourself. {error}"
                ) from None
        if self._worker.busy:
            self._wait += 10 * elapsed  # a slow write is made rarely
            return
        self._wait = max(self._wait - elapsed, 0)
        if self._behind and not self._wait:
            self._behind, self._wait = False, AUTOSAVE_SECONDS
            self._worker.submit(lambda cancel, publish: write_autosave(self.autosave, session))

    def save(self, path: Path, session: Session) -> None:
        write_session(path, session)
        self.path, self.unsaved, self._behind = path, False, False
        self._worker.wait()
        with contextlib.suppress(OSError):
            self.autosave.unlink()

    def close(self, session: Session) -> None:
        self._worker.wait()
        if self.unsaved:
            try:
                write_autosave(self.autosave, session)
            except EpicanvasError as error:
                print(f"epicanvas: unsaved work could not be kept. {error}", file=sys.stderr)
