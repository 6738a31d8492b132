"""The bar over the map: which quantity is shown, on what scale, and how closely."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from pygame import FRect

from ..engine.model.scenario import Scenario
from ..engine.model.space import Grid
from ..engine.render.layout import Camera
from ..engine.render.map_view import MapView
from ..engine.render.pen import Point
from ..engine.render.shading import Shading, views_of
from ..engine.ui.interface import Command, Interface
from ..engine.ui.widgets import button, chips

_TIPS = {
    "combined": "Show the infected over the susceptible and the recovered",
    "zones": "Show the share of each cell's zones that are infected",
    "effort": "Show the effort in force in each cell",
}


class Viewing:
    def __init__(self, scenario: Scenario) -> None:
        self.map = MapView()
        self.shading = Shading.of(scenario)

    def show(self, view: str) -> None:
        self.shading = replace(self.shading, view=view)

    def zoom(self, factor: float, scenario: Scenario, about: Point | None = None) -> None:
        """`about` is in pixels."""
        layout, space = self.map.layout, scenario.space
        if layout:
            most = max(space.shape) / 4 if isinstance(space, Grid) else 40
            self.map.camera = layout.zoomed(
                self.map.camera, factor, about or layout.viewport.center, most
            )

    def pan(self, by: Point) -> None:
        if self.map.layout:
            self.map.camera = self.map.layout.panned(self.map.camera, by)

    def _fit(self) -> None:
        self.map.camera = Camera()

    def _toggle_log(self) -> None:
        self.shading = replace(self.shading, log_scale=not self.shading.log_scale)

    def commands(self, scenario: Scenario) -> list[Command]:
        views = views_of(scenario)
        following = views[(views.index(self.shading.valid_for(scenario).view) + 1) % len(views)]
        pans = {"Left": (80, 0), "Right": (-80, 0), "Up": (0, 80), "Down": (0, -80)}
        return [
            Command("Next view", "Show the next view", ("V",), partial(self.show, following)),
            Command(
                "Log scale",
                "Use a log scale, which shows the first few cases",
                ("L",),
                self._toggle_log,
            ),
            Command(
                "Zoom in",
                "Zoom in; Ctrl with the wheel does too",
                ("Ctrl++",),
                partial(self.zoom, 1.5, scenario),
            ),
            Command("Zoom out", "Zoom out", ("Ctrl+−",), partial(self.zoom, 1 / 1.5, scenario)),
            Command("Fit the map", "Show the whole map", ("0", "Ctrl+0"), self._fit),
            *(
                Command("Pan", "", (f"Shift+{key}",), partial(self.pan, by))
                for key, by in pans.items()
            ),
        ]

    def draw(
        self, ui: Interface, rect: FRect, scenario: Scenario, commands: dict[str, Command]
    ) -> None:
        self.shading = self.shading.valid_for(scenario)
        mapped = scenario.space.cell_count > 1
        views: Sequence[str] = [view for view in views_of(scenario) if mapped or view != "effort"]
        options = [
            Command(
                f"{view.capitalize()} view",
                _TIPS.get(view, f"Show the {view} alone") + "  (V)",
                (),
                partial(self.show, view),
            )
            for view in views
        ]
        labels = [view.capitalize() for view in views]
        width = min(sum(ui.pen.width(label, 13) + 22 for label in labels), rect.width - 184)
        chips(
            ui,
            FRect(rect.topleft, (width, rect.height)),
            options,
            f"{self.shading.view.capitalize()} view",
            labels,
        )
        log = FRect(rect.x + width + 12, rect.y, 46, rect.height)
        button(ui, log, commands["Log scale"], "Log", self.shading.log_scale, size=13)
        if mapped:
            for name, label, x, size in (
                ("Zoom out", "−", 110, 30),
                ("Zoom in", "+", 76, 30),
                ("Fit the map", "Fit", 42, 42),
            ):
                button(
                    ui,
                    FRect(rect.right - x, rect.y, size, rect.height),
                    commands[name],
                    label,
                    size=13,
                )
