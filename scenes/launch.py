"""Opens the window."""

import os
import signal
import threading
from pathlib import Path

from ..engine.api import File, Scenario
from ..engine.files import library
from ..engine.files.opening import open_source
from ..engine.files.section import ChoiceNeededError
from ..engine.files.sessions import SUFFIX
from ..engine.model.errors import collect_warnings


def show(scenario: Scenario | File | None = None, **keys: object) -> None:
    """Open the window on a scenario, or on anything that `load` takes.

    Returns when it is closed.
    """
    source = library.built_in()[library.OPENING] if scenario is None else scenario
    session, notes = None, list[str]()
    if isinstance(source, Scenario):
        session, source = source._session, ""
    else:
        source = os.fspath(source)
        try:  # bad input is refused before any window opens
            with collect_warnings() as notes:
                session = open_source(source, keys)
        except ChoiceNeededError:
            if source.lower().endswith(".toml"):
                raise

    from .studio import Studio

    studio = Studio()
    if session is None:
        studio.open(source, keys)
    else:
        own = Path(source).absolute() if source.lower().endswith(SUFFIX) else None
        studio.open_session(lambda: session, own)
        studio.report_notes(notes)
    studio.offer_autosave()
    if threading.current_thread() is not threading.main_thread():
        studio.run()
        return
    # Ctrl+C ends the loop between frames, never half way through an edit.
    usual = signal.signal(signal.SIGINT, lambda *_: setattr(studio, "running", False))
    try:
        studio.run()
    finally:
        signal.signal(signal.SIGINT, usual)
