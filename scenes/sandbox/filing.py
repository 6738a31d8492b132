"""Saving the sandbox's session and exporting its numbers."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from ...engine.files import exports
from ...engine.files.outputs import check_folder, file_stem
from ...engine.files.sessions import SUFFIX
from ...engine.ui.chooser import Chooser
from ...engine.ui.dialogs import Question
from ...engine.ui.interface import Command
from .workbench import Workbench

if TYPE_CHECKING:
    from ..studio import Studio


class Filing:
    def __init__(self, studio: "Studio", bench: Workbench) -> None:
        self._studio, self._bench = studio, bench

    def commands(self) -> list[Command]:
        planned = self._bench.simulation.plan is not None
        return [
            Command(
                "Save",
                "Save the session, with its strokes, slider moves and plans",
                ("Ctrl+S",),
                self._save,
            ),
            Command(
                "Save as…", "Save the session under a new name", ("Ctrl+Shift+S",), self._save_as
            ),
            Command(
                "Export totals…",
                "Save the totals so far as CSV",
                ("Ctrl+E",),
                partial(self._ask, "Export totals", "-totals", ".csv", self._write_totals),
            ),
            Command(
                "Export plan…",
                "Save the plan in force as CSV",
                ("Ctrl+Shift+E",),
                partial(self._ask, "Export plan", "-plan", ".csv", self._write_plan),
                planned,
            ),
        ]

    def _ask(self, title: str, ending: str, suffix: str, write: Callable[[Path], None]) -> None:
        studio = self._studio

        def finish(path: Path) -> None:
            write(path)
            studio.folder = path.parent
            studio.notices.say(f"Saved {path}")

        def choose(path: Path) -> None:
            check_folder(path)
            if path.exists():
                answer = Command("Replace", "Replace the file", ("Enter",), partial(finish, path))
                studio.ask(Question("Replace the file?", f"{path} already exists.", answer))
            else:
                finish(path)

        name = f"{file_stem(self._bench.scenario.title)}{ending}{suffix}"
        studio.ask(Chooser(title, studio.places(), [suffix], choose, name))

    def _write_session(self, path: Path) -> None:
        self._bench.keeper.save(path, self._bench.session)

    def _save_as(self) -> None:
        self._ask("Save session", "", SUFFIX, self._write_session)

    def _save(self) -> None:
        path = self._bench.keeper.path
        if path is None:
            self._save_as()
        else:
            self._write_session(path)
            self._studio.notices.say(f"Saved {path}")

    def _write_totals(self, path: Path) -> None:
        exports.write_table(
            path, exports.totals_table(self._bench.scenario, self._bench.simulation.tally)
        )

    def _write_plan(self, path: Path) -> None:
        plan = self._bench.simulation.plan
        if plan is not None:
            exports.write_table(path, exports.plan_table(self._bench.scenario, plan))
