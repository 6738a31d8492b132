"""The one way in: a built-in name or any file that epicanvas reads becomes a session."""

from collections.abc import Mapping
from pathlib import Path

from ..model.errors import InputError
from ..model.simulation import Timeline
from .lessons import LESSON_KEYS, read_lesson
from .library import built_in
from .maps import MAP_SUFFIXES
from .rasters import RASTER_SUFFIXES
from .scenarios import read_scenario, top_section
from .section import ChoiceNeededError, read_toml
from .sessions import SUFFIX, Session, read_session
from .starters import is_bare, starter
from .text import fold, is_zip, suggestion

SUFFIXES = (SUFFIX, ".toml", *MAP_SUFFIXES, *RASTER_SUFFIXES)


def locate(source: str | Path) -> Path:
    """A file that exists comes before a built-in name."""
    path = Path(source)
    try:
        if path.is_file():
            return path
    except (OSError, ValueError):
        return path
    names = built_in()
    for name, found in names.items():
        if fold(name) == fold(str(source)):
            return found
    if path.suffix or len(path.parts) > 1 or path.is_dir():
        return path
    raise InputError(
        f'"{source}" is neither a file nor a built-in scenario. {suggestion(str(source), names)}'
    )


def session_from(path: Path, document: dict[str, object]) -> Session:
    """From the tables of a scenario file. `path` is for messages, and for the files it names."""
    top = top_section(path, document)
    scenario = read_scenario(top)
    if "lesson" in top:
        lesson = read_lesson(top.table("lesson", LESSON_KEYS), scenario)
        return Session(lesson.timeline(lesson.initial), lesson=lesson)
    return Session(Timeline.of(scenario), min(scenario.display.start, scenario.steps))


def open_source(source: str | Path, keys: Mapping[str, object] | None = None) -> Session:
    """`keys` join [map] or [grid] for a bare map or raster."""
    path = locate(source)
    zipped = is_zip(path)  # which refuses a file that cannot be read
    if is_bare(path):
        return Session(Timeline.of(starter(path, keys or {})))
    if keys:
        raise InputError(
            f"--{next(iter(keys))} applies to a map or a raster, and {path} is neither. "
            "Leave it out."
        )
    if path.suffix.lower() == SUFFIX or zipped:
        return read_session(path)
    try:
        return session_from(path, read_toml(path))
    except ChoiceNeededError as error:  # only a bare map can take the answer
        raise InputError(str(error)) from None
