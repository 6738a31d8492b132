"""The sandbox's commands and layout."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from pygame import FRect

from ...engine.files.remodel import remodel
from ...engine.model.scenario import Scenario
from ...engine.render.curves import draw_totals
from ...engine.render.wording import clock, moment
from ...engine.ui.dialogs import Menu
from ...engine.ui.interface import Command, Interface
from ...engine.ui.widgets import button
from .. import top_bar, transport
from . import disease_panel
from .brushes import Toolbox
from .filing import Filing
from .model_dialog import ModelDialog
from .plan_panel import draw_plan
from .stage import Stage
from .tool_panel import draw_tools, tool_commands
from .workbench import Workbench

if TYPE_CHECKING:
    from ..studio import Studio

LEFT, RIGHT = 140, 312
FILE_MENU = ("New grid…", "Open…", "Save as…", "Snapshot", "Export totals…", "Export plan…")


class Sandbox(Stage):
    def __init__(self, studio: "Studio", bench: Workbench) -> None:
        super().__init__(studio, bench, Toolbox.of(bench.scenario))
        self.filing = Filing(studio, bench)
        self.panels_hidden = False

    def commands(self) -> list[Command]:
        bench, studio, history = self.bench, self.studio, self.bench.history

        return [
            *tool_commands(self.toolbox),
            *transport.transport_commands(
                bench,
                lambda: bench.reset(studio.ui.gesture),
                "Start again with nothing painted; the sliders stay",
            ),
            Command(
                "Undo",
                "Undo the last stroke or slider move",
                ("Ctrl+Z",),
                bench.undo,
                history.can_undo,
            ),
            Command("Redo", "Redo", ("Ctrl+Y", "Ctrl+Shift+Z"), bench.redo, history.can_redo),
            Command(
                "Solve",
                "Find the best plan for the patches, from now to the end of the run",
                ("S",),
                self._solve,
            ),
            Command(
                "Cancel",
                "Stop the solver; its best plan so far stays in force",
                ("X",),
                bench.planner.cancel,
                bench.planner.busy,
            ),
            Command(
                "Drop plan",
                "Go back to the efforts that you painted",
                ("X",),
                lambda: bench.drop_plan(studio.ui.gesture),
                bench.simulation.plan is not None,
            ),
            Command(
                "Compare",
                "Run no control, your plan and the solver's side by side",
                ("C",),
                partial(studio.compare, self),
            ),
            Command("Model", "Change any choice of the model", ("M",), self._ask_model),
            Command(
                "Chance",
                "Count whole people, drawn at random, and run again from the start",
                ("K",),
                self._toggle_chance,
            ),
            *self.viewing.commands(bench.scenario),
            *self.filing.commands(),
            Command(
                "Hide panels", "Show the map alone, with large type", ("H",), self._toggle_panels
            ),
            Command("Present", "Full screen, with large type and no panels", ("P",), self._present),
            Command("Leave presenting", "", ("Esc",), self._present, self.panels_hidden),
        ]

    def _solve(self) -> None:
        self.bench.solve(self.studio.ui.gesture)
        self.studio.notices.withdraw("refusal")

    def _toggle_panels(self) -> None:
        self.panels_hidden = not self.panels_hidden

    def _present(self) -> None:
        self._toggle_panels()
        self.studio.window.set_full_screen(self.panels_hidden)

    def _rebase(self, base: Scenario, keep_sliders: bool) -> None:
        self.studio.prepare(base, lambda: self.bench.remodel(base, object(), keep_sliders))

    def _toggle_chance(self) -> None:
        base = self.bench.history.timeline.scenario
        self._rebase(replace(base, stochastic=not base.stochastic), keep_sliders=True)

    def _reseed(self, seed: int) -> None:
        self._rebase(replace(self.bench.history.timeline.scenario, seed=seed), keep_sliders=True)

    def _ask_model(self) -> None:
        base = self.bench.history.timeline.scenario
        shown = replace(base, disease=self.bench.scenario.disease)
        self.studio.ask(
            ModelDialog(
                shown, lambda tables: self._rebase(remodel(base, tables), keep_sliders=False)
            )
        )

    def update(self, elapsed: float) -> None:
        bench, was_playing = self.bench, self.bench.playing
        super().update(elapsed)
        if was_playing and not bench.playing and bench.ended:
            time = f"{bench.scenario.time_unit} {moment(bench.scenario, bench.horizon)}"
            self.studio.notices.say(
                f"The run ends at {time}. Press Play to go on, or R to start again.", "end"
            )
        elif bench.playing:
            self.studio.notices.withdraw("end")

    def draw(self, ui: Interface) -> None:
        pen, commands = ui.pen, self.studio.command_table()
        if self.panels_hidden:
            self._draw_alone(ui, commands)
            return
        area, theme = pen.area, pen.theme
        height = area.height - top_bar.HEIGHT
        middle = FRect(LEFT, top_bar.HEIGHT, area.width - LEFT - RIGHT, height - transport.HEIGHT)
        left, right = FRect(0, middle.y, LEFT, height), FRect(middle.right, middle.y, RIGHT, height)

        def open_menu() -> None:
            place = ui.find("File")
            self.studio.ask(
                Menu(
                    [commands[name] for name in FILE_MENU],
                    place.rect.move(0, 6).bottomleft if place else ui.mouse,
                )
            )

        menu = Command("File", "New, open, save as, snapshot and export", (), open_menu)
        buttons = [
            (menu, "File ▾"),
            *((commands[name], name) for name in ("Save", "Model", "Compare", "Solve")),
        ]
        bar, scenario = FRect(0, 0, area.width, top_bar.HEIGHT), self.bench.scenario
        views = FRect(middle.topleft, (middle.width, 40))
        bottom = FRect(middle.bottomleft, (middle.width, transport.HEIGHT))

        def draw_left() -> None:
            pen.box(left, theme.panel)
            draw_tools(ui, left, self.toolbox, scenario, commands)
            self._draw_corner(ui, left, commands)

        def draw_views() -> None:
            pen.box(views, theme.backdrop)
            self.viewing.draw(
                ui, FRect(views.x + 14, views.y + 8, views.width - 28, 26), scenario, commands
            )

        ui.panel(
            "top",
            bar,
            partial(
                top_bar.draw_top_bar,
                ui,
                self.studio,
                commands["Gallery"],
                self.title,
                scenario.description,
                buttons,
                LEFT,
            ),
        )
        ui.panel("tools", left, draw_left)
        ui.panel("views", views, draw_views)
        self.draw_map(
            ui, FRect(views.bottomleft, (middle.width, middle.height - views.height)), (14, 2)
        )
        ui.panel(
            "transport",
            bottom,
            partial(transport.draw_transport, ui, bottom, self.bench, commands),
            lively=True,
        )
        self._draw_data(ui, right, commands)
        self.draw_pointer()

    def _draw_corner(self, ui: Interface, panel: FRect, commands: dict[str, Command]) -> None:
        x, y, width = panel.x + 8, panel.bottom - 142, panel.width - 16
        for index, (name, label) in enumerate((("Undo", "↶ Undo"), ("Redo", "↷ Redo"))):
            button(
                ui,
                FRect(x + index * (width + 4) / 2, y, (width - 4) / 2, 28),
                commands[name],
                label,
                size=12,
            )
        for index, name in enumerate(("Theme", "Present", "Help"), 1):
            button(
                ui,
                FRect(x, y + 34 * index, width, 28),
                commands[name],
                self.studio.theme_label if name == "Theme" else None,
                size=13,
            )

    def _draw_data(self, ui: Interface, rect: FRect, commands: dict[str, Command]) -> None:
        spare, bench = rect.height - disease_panel.HEIGHT - 42, self.bench
        parts: dict[str, tuple[float, Callable[[FRect], object]]] = {
            "totals": (0.47 * spare + 16, partial(self.draw_totals, ui)),
            "disease": (
                disease_panel.HEIGHT + 10,
                lambda inside: disease_panel.draw_disease(
                    ui, inside, bench, commands["Chance"], self._reseed
                ),
            ),
            "plan": (0.53 * spare + 16, lambda inside: draw_plan(ui, inside, bench, commands)),
        }

        def draw(part: FRect, contents: Callable[[FRect], object]) -> None:
            ui.pen.box(part, ui.pen.theme.panel)
            contents(FRect(part.x + 16, part.y + 7, part.width - 32, part.height - 14))

        y = rect.y
        for name, (height, contents) in parts.items():
            part = FRect(rect.x, y, rect.width, height)
            ui.panel(name, part, partial(draw, part, contents), lively=name == "totals")
            y = part.bottom

    def _draw_alone(self, ui: Interface, commands: dict[str, Command]) -> None:
        pen, bench, area = ui.pen, self.bench, ui.pen.area.inflate(-40, -16)
        pen.box(FRect(0, 0, pen.area.width, 96), pen.theme.backdrop)
        pen.text(self.title, (area.x, area.y + 22), 28, bold=True, room=area.width - 590)
        time = pen.text(
            clock(bench.scenario, bench.step, bench.horizon),
            (area.x, area.y + 60),
            22,
            pen.theme.muted,
            room=400,
        )
        state = [
            self.toolbox.brush.capitalize(),
            *["paused"] * (not bench.playing),
            *["solving"] * bench.planner.busy,
        ]
        state += ["● recording"] * (self.studio.filming.recording is not None)
        pen.text(
            " · ".join(state),
            (area.x + max(time.width + 20, 230), area.y + 61),
            16,
            pen.theme.accent,
        )
        draw_totals(pen, FRect(area.right - 570, area.y + 4, 520, 76), bench.curves())
        back = replace(commands["Leave presenting"], tip="Show the panels again")
        button(ui, FRect(area.right - 36, area.y + 4, 36, 36), back, "×", flat=True, size=22)
        self.draw_map(ui, FRect(0, 96, pen.area.width, pen.area.height - 96), (20, 6), 19)
        self.draw_pointer()
