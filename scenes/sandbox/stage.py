"""What the sandbox and a lesson share: a run, the map that it is painted on, and its clock."""

from typing import TYPE_CHECKING

from pygame import FRect

from ...engine.render.curves import draw_curves, draw_totals
from ...engine.render.frames import Footage, credit_height, draw_credit, draw_stage
from ...engine.render.legend import draw_legend
from ...engine.render.pen import Point
from ...engine.ui.interface import Hotspot, Interface
from ...engine.ui.screen import Screen
from ..transport import scrubbing
from ..viewing import Viewing
from . import probe_panel
from .brushes import Toolbox
from .canvas import Canvas
from .disease_panel import ensemble_words
from .workbench import Workbench

if TYPE_CHECKING:
    from ..studio import Studio

CURVES_TIP = (
    "Shares of the people at the start. Dashed: the forecast. Faint: runs that you left behind."
)


class Stage(Screen):
    def __init__(self, studio: "Studio", bench: Workbench, toolbox: Toolbox) -> None:
        self.studio, self.bench, self.toolbox = studio, bench, toolbox
        self.title = bench.scenario.title
        self.viewing = Viewing(bench.scenario)
        self.canvas = Canvas(studio.ui, studio.notices, bench, self.viewing, toolbox)
        self._map_area = FRect()
        self._postponed = 0.0

    def update(self, elapsed: float) -> None:
        ui = self.studio.ui
        self.title = self.bench.scenario.title
        # The clock waits a frame rather than share one with a large edit.
        if self.canvas.update(elapsed) and not self._postponed:
            self._postponed = elapsed
            return
        elapsed, self._postponed = elapsed + self._postponed, 0.0
        self.bench.update(
            elapsed, gesturing=ui.held is not None, held=scrubbing(ui) or bool(self.studio.dialogs)
        )

    def footage(self) -> Footage:
        shading = self.viewing.shading.valid_for(self.bench.scenario)
        return Footage(
            [self.bench.simulation],
            shading,
            camera=self.viewing.map.camera,
            theme=self.studio.theme,
        )

    @property
    def in_motion(self) -> bool:
        return (self.bench.playing and not self.studio.dialogs) or self.studio.ui.held is not None

    def notice_place(self, ui: Interface) -> Point:
        return self._map_area.centerx, self._map_area.bottom - 10

    def draw_map(
        self,
        ui: Interface,
        area: FRect,
        margin: Point,
        type_size: float = 13,
        forecast: bool = True,
    ) -> None:
        """Cover an area with the map and, beneath it, its legend, the probes and the credit."""
        pen, bench, scenario = ui.pen, self.bench, self.bench.scenario
        self.viewing.shading = shading = self.viewing.shading.valid_for(scenario)
        inside, mapped = area.inflate(-2 * margin[0], -2 * margin[1]), scenario.space.cell_count > 1
        probes = (probe_panel.HEIGHT + 4) * bool(bench.lookout.probes)
        below = 2.3 * type_size * mapped + probes + credit_height(pen, inside, scenario.credit)
        self._map_area = rect = FRect(inside.topleft, (inside.width, inside.height - below))
        footer = FRect(area.x, rect.bottom, area.width, area.bottom - rect.bottom)

        def draw_footer() -> None:
            pen.box(footer, pen.theme.backdrop)
            rest = draw_credit(pen, inside, scenario.credit)
            if probes:
                probe_panel.draw_probes(
                    ui, FRect(rest.x, rest.bottom - probes, rest.width, probe_panel.HEIGHT), bench
                )
            if mapped:
                draw_legend(
                    pen,
                    FRect(rect.x, rect.bottom + 2, rect.width, 2.1 * type_size),
                    shading,
                    scenario,
                    type_size,
                )

        pen.around(FRect(area.topleft, (area.width, footer.y - area.y)), rect, pen.theme.backdrop)
        draw_stage(pen, rect, self.viewing.map, bench.simulation, shading, bench.curves(forecast))
        ui.panel("footer", footer, draw_footer, lively=bool(probes))

    def draw_pointer(self) -> None:
        """Last, so that the read-out lies over the panels."""
        self.canvas.draw(self._map_area)

    def draw_totals(self, ui: Interface, rect: FRect, forecast: bool = True) -> None:
        curves = self.bench.curves(forecast)
        draw_totals(ui.pen, FRect(rect.topleft, (rect.width, 46)), curves)
        chart = FRect(rect.x, rect.y + 52, rect.width, rect.height - 52)
        if self.bench.scenario.stochastic:
            chart.height -= 16
            ui.pen.text(
                ensemble_words(self.bench),
                (rect.x, chart.bottom + 8),
                12.5,
                ui.pen.theme.muted,
                room=rect.width,
            )
        draw_curves(ui.pen, chart, curves, self.viewing.shading)
        ui.add(Hotspot("Curves", chart, CURVES_TIP))

    def close(self) -> None:
        self.bench.close()
