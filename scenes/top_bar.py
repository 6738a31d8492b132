"""The bar across the top of every screen that has a run."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from pygame import FRect

from ..engine.ui.interface import Command, Hotspot, Interface
from ..engine.ui.widgets import button

if TYPE_CHECKING:
    from .studio import Studio

HEIGHT = 48


def draw_top_bar(
    ui: Interface,
    studio: "Studio",
    back: Command,
    title: str,
    description: str,
    buttons: Sequence[tuple[Command, str]],
    indent: float = 140,
) -> None:
    pen, theme, filming = ui.pen, ui.pen.theme, studio.filming
    pen.box(FRect(0, 0, pen.area.width, HEIGHT), theme.panel)
    pen.box(FRect(0, HEIGHT - 1, pen.area.width, 1.3), theme.backdrop)
    button(
        ui,
        FRect(6, 8, pen.width(f"‹ {back.name}") + 22, 32),
        back,
        f"‹ {back.name}",
        flat=True,
        ink=theme.muted,
    )
    record, options, _ = filming.commands()
    x = pen.area.right - 16 - 28
    button(ui, FRect(x, 8, 28, 32), options, "▾")
    x -= 114
    button(
        ui,
        FRect(x, 8, 111, 32),
        record,
        filming.label,
        ink=theme.alarm if filming.recording else None,
    )
    for command, label in reversed(buttons):
        width = pen.width(label) + (48 if label == "Solve" else 28)
        x -= width + 8
        button(ui, FRect(x, 8, width, 32), command, label, primary=label == "Solve")
    ui.add(
        Hotspot(
            "Title",
            pen.text(title, (indent + 14, HEIGHT / 2), 17, bold=True, room=x - indent - 30),
            description,
        )
    )
