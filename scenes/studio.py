"""The application: it moves between the screens, and opens files."""

import os
import sys
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from ..engine.files import autosave, library
from ..engine.files.opening import SUFFIXES, open_source
from ..engine.files.remodel import blank
from ..engine.files.section import ChoiceNeededError
from ..engine.files.sessions import Session
from ..engine.model.errors import EpicanvasError, collect_warnings
from ..engine.model.scenario import Scenario
from ..engine.model.simulation import Timeline
from ..engine.model.worker import Worker
from ..engine.render.theme import DARK, LIGHT
from ..engine.ui.application import Application, Splash
from ..engine.ui.chooser import Chooser
from ..engine.ui.dialogs import Help, Pick, Waiting
from ..engine.ui.interface import Command
from ..engine.ui.notices import Notice
from ..engine.ui.screen import Screen
from ..engine.warm_up import warm_up, warm_up_solver, warm_up_the_rest
from .compare import Compare
from .filming import Filming
from .gallery import Gallery
from .lesson import LessonScreen
from .sandbox.model_dialog import ModelDialog
from .sandbox.screen import Sandbox
from .sandbox.stage import Stage
from .sandbox.workbench import Workbench

MOUSE_HELP = (
    ("Drag", "Paint; the right button erases"),
    ("Shift+drag", "Paint a line"),
    ("Ctrl+drag", "Paint a rectangle"),
    ("Wheel", "Size the brush"),
    ("Ctrl+wheel", "Zoom"),
    ("Middle drag", "Pan; Shift+arrows do too"),
    ("Tab", "Next control; Enter presses it"),
    ("Click a value", "Type a number for a slider"),
)
BLANK = {
    "title": "Blank grid",
    "steps": 500,
    "grid": {"rows": 120, "cols": 180, "population": 1000},
    "disease": {"incidence": "frequency", "transmission": 0.04, "recovery": 0.08, "cutoff": 0.02},
}


class Studio(Application):
    def __init__(self, size: tuple[int, int] | None = None) -> None:
        super().__init__(size)
        self.folder = Path.cwd() if os.access(".", os.W_OK) else Path.home()
        self.filming = Filming(self)
        self.stage: Stage | None = None  # the work in hand, which outlives a visit to the gallery
        self._gallery: Gallery | None = None
        self._warming: Worker[None] = Worker("warm-up")

    @property
    def theme_label(self) -> str:
        return "Light theme" if self.theme is DARK else "Dark theme"

    def commands(self) -> list[Command]:
        window = self.window
        return [
            Command("Gallery", "Choose another scenario or a lesson", ("G",), self.show_gallery),
            Command("New grid…", "Make a blank grid of any size", ("Ctrl+N",), self._ask_new),
            Command(
                "Open…",
                "Open a session, a scenario, a map or a raster; dropping it here does too",
                ("Ctrl+O",),
                self._ask_open,
            ),
            *self.filming.commands(),
            Command(
                "Theme",
                "Light suits a projector",
                ("T",),
                lambda: setattr(self, "theme", LIGHT if self.theme is DARK else DARK),
            ),
            Command(
                "Full screen", "", ("F11",), lambda: window.set_full_screen(not window.full_screen)
            ),
            Command(
                "Leave full screen",
                "",
                ("Esc",),
                partial(window.set_full_screen, False),
                window.full_screen,
            ),
            Command("Help", "List the keys", ("F1",), self._help),
            Command("Quit", "", ("Ctrl+Q",), partial(setattr, self, "running", False)),
        ]

    def places(self) -> dict[str, Path]:
        return {"This folder": self.folder, "Home": Path.home()}

    def _help(self) -> None:
        commands = (*self.screen.commands(), *self.commands())
        rows = [
            (each.keys[0], each.name.rstrip("…"))
            for each in commands
            if each.keys and each.name != "Pan" and not each.name.startswith("Leave")
        ]
        staged = isinstance(self.screen, Stage)
        about = self.stage.bench.scenario.description if self.stage and staged else ""
        self.ask(Help(about, [*(MOUSE_HELP if staged else ()), *rows]))

    def _ask_new(self) -> None:
        def accept(tables: dict[str, object]) -> None:
            scenario = blank(tables)
            self.open_session(
                lambda: Session(Timeline.of(scenario)),
                hint="Paint with Infect to start an outbreak.",
            )

        self.ask(ModelDialog(blank(dict(BLANK)), accept, new=True))

    def _ask_open(self) -> None:
        places = self.places() | {
            "Autosaves": autosave.autosave_folder(),
            "Built in": library.ASSETS,
        }
        self.ask(Chooser("Open", places, SUFFIXES, self.open))

    def drop(self, path: Path) -> None:
        if not any(isinstance(dialog, Waiting) for dialog in self.dialogs):
            self.dialogs.clear()
            self.open(path)

    def show(self, screen: Screen) -> None:
        if self.screen not in (self.stage, self._gallery, screen):
            self.screen.close()
        self.notices.withdraw("description", "end", "late")
        super().show(screen)

    def show_gallery(self) -> None:
        self._gallery = self._gallery or Gallery(self)
        self.show(self._gallery)

    def compare(self, sandbox: Sandbox) -> None:
        Compare.prepare(self, sandbox)

    def prepare(self, scenario: Scenario, then: Callable[[], object]) -> None:
        """Go on once the kernels for a scenario are ready."""
        self.ask(Waiting("Getting ready", partial(warm_up, scenario), lambda _: then()))

    def open(self, source: str | Path, keys: Mapping[str, object] | None = None) -> None:
        """A file that cannot be opened gives a message, and the work in hand stays."""
        keys, path = dict(keys or {}), Path(source)

        def failed(error: EpicanvasError) -> None:
            if isinstance(self.screen, Splash):
                self.open(library.built_in()[library.OPENING])
            if not isinstance(error, ChoiceNeededError):
                raise error
            options = [
                Command(label, label, (), partial(self.open, source, keys | {error.key: value}))
                for label, value in error.options.items()
            ]
            self.ask(Pick(error.question, path.name, options))

        self.open_session(partial(open_source, source, keys), path, failed=failed)

    def open_session(
        self,
        read: Callable[[], Session],
        source: Path | None = None,
        hint: str = "",
        failed: Callable[[EpicanvasError], object] | None = None,
    ) -> None:
        def load() -> tuple[Session, Workbench, list[str]]:
            with collect_warnings() as notes:
                session = read()
            scenario = session.timeline.scenario
            warm_up(scenario)
            if scenario.display.solve:
                warm_up_solver(scenario)
            return session, Workbench(session, source and autosave.save_target(source)), notes

        def loaded(result: tuple[Session, Workbench, list[str]]) -> None:
            session, bench, notes = result
            previous, lesson = self.stage, session.lesson
            stage = LessonScreen(self, bench, lesson) if lesson else Sandbox(self, bench)
            self.show(stage)
            self.stage = stage
            if previous:
                previous.close()
                if previous.bench.keeper.unsaved:
                    self.notices.say("Your unsaved work is kept: File, Open, Autosaves.")
            if not lesson and (text := hint or bench.scenario.description):
                self.notices.say(text, "description")
            self.report_notes(notes)
            self._warming.submit(lambda cancel, publish: warm_up_the_rest(bench.scenario))

        self.notices.withdraw("notes", "refusal")
        self.ask(Waiting("Opening", load, loaded, failed))

    def report_notes(self, notes: list[str]) -> None:
        """Warnings about a file: all of them on the terminal, and the first few here."""
        for note in notes:
            print(f"epicanvas: note: {note}", file=sys.stderr)
        more = f"\nThe terminal lists {len(notes) - 3} more." if len(notes) > 3 else ""
        if notes:
            self.notices.post(Notice("\n".join(notes[:3]) + more, 40, topic="notes"))

    def offer_autosave(self) -> None:
        path = autosave.pending_autosave()
        if path is None:
            return

        def answer(restore: bool) -> None:
            autosave.mark_offered(path)
            if restore:
                self.open(path)

        actions = (
            Command("Restore", f"Open {path.name}", (), partial(answer, True)),
            Command("Not now", "It stays under File, Open, Autosaves", (), partial(answer, False)),
        )
        self.notices.post(
            Notice(f"Unsaved work from last time: {path.stem[:-5]}", 25, actions=actions)
        )

    def afterwards(self, elapsed: float, spare: float) -> None:
        self.filming.update(elapsed, spare)

    def close(self) -> None:
        super().close()
        self.filming.close()
        for screen in (self.stage, self._gallery):
            if screen and screen is not self.screen:
                screen.close()
        self._warming.wait()
