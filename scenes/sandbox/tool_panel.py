"""The brushes and their sliders."""

from functools import partial

from pygame import FRect

from ...engine.model.scenario import BRUSHES, Scenario
from ...engine.model.space import Grid
from ...engine.render.wording import figure, percent
from ...engine.ui import slider
from ...engine.ui.interface import Command, Hotspot, Interface
from ...engine.ui.slider import Range, Slider
from ...engine.ui.widgets import focus_ring, tip_of
from .brushes import KINDS, TIPS, Toolbox, brush_colour

ROW = 35


def tool_commands(toolbox: Toolbox) -> list[Command]:
    commands = [
        Command(
            brush.capitalize(),
            TIPS[brush],
            (str(BRUSHES.index(brush) + 1),),
            partial(setattr, toolbox, "brush", brush),
        )
        for brush in toolbox.brushes
    ]
    sizes = [
        Command("Smaller brush", "", ("[",), partial(toolbox.resize, -1)),
        Command("Larger brush", "", ("]",), partial(toolbox.resize, 1)),
    ]
    return commands + sizes if commands else []


def draw_brush(ui: Interface, rect: FRect, toolbox: Toolbox, brush: str, command: Command) -> None:
    pen, theme = ui.pen, ui.pen.theme
    hovered = ui.add(Hotspot(command.name, rect, tip_of(command), command.run))
    if hovered or toolbox.brush == brush:
        pen.box(rect, theme.hovered if toolbox.brush == brush else theme.raised, 7)
    if brush == "wall":
        pen.dot((rect.x + 14, rect.centery), 6.5, theme.muted)
    pen.dot((rect.x + 14, rect.centery), 5.5, brush_colour(theme, brush))
    pen.text(command.name, (rect.x + 27, rect.centery), 14, room=rect.width - 44)
    pen.text(command.keys[0], (rect.right - 7, rect.centery), 12, theme.muted, "right")
    focus_ring(ui, command.name, rect)


def width_slider(toolbox: Toolbox) -> Slider:
    def resize(width: float) -> None:
        toolbox.width = int(width)

    tip = "The brush's width in cells; the wheel, [ and ] change it too"
    return Slider(
        "Brush",
        tip,
        Range(1, toolbox.widest, log=True, spacing=2),
        toolbox.width,
        str(toolbox.width),
        resize,
    )


def _strength_slider(toolbox: Toolbox) -> Slider | None:
    brush = toolbox.brush
    value, change = toolbox.strengths.get(brush, 0), partial(toolbox.strengths.__setitem__, brush)
    if brush in KINDS:
        tip = "The effort of the next stroke, until Solve plans it"
        return Slider(
            "Effort", tip, Range(0, 1, spacing=0.01, unit=0.01), value, percent(value), change
        )
    if brush == "infect":
        tip = "The share of each cell's susceptible people that a stroke infects"
        return Slider(
            "Dose", tip, Range(1e-4, 1, log=True, unit=0.01), value, percent(value), change
        )
    if brush == "link":
        tip = "How strongly the next link carries infection; at 1, as if the two cells were one"
        return Slider("Weight", tip, Range(1e-3, 10, log=True), value, figure(value, 2), change)
    return None


def draw_tools(
    ui: Interface, rect: FRect, toolbox: Toolbox, scenario: Scenario, commands: dict[str, Command]
) -> None:
    y = rect.y + 10
    for brush in toolbox.brushes:
        draw_brush(
            ui,
            FRect(rect.x + 6, y, rect.width - 12, ROW - 2),
            toolbox,
            brush,
            commands[brush.capitalize()],
        )
        y += ROW
    sized = (
        isinstance(scenario.space, Grid)
        and scenario.space.cell_count > 1
        and toolbox.brush not in ("link", "probe")
    )
    for each in (width_slider(toolbox) if sized else None, _strength_slider(toolbox)):
        if each:
            each.draw(ui, rect.x + 13, y + 12, rect.width - 26)
            y += slider.HEIGHT + 4
