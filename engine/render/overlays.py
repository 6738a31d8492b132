"""What is drawn over the cells: patches with their efforts, and links."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..model.arrays import Floats, Indices
from ..model.controls import Kind
from ..model.scenario import Scenario
from ..model.wiring import Placement
from .kernels.pixels import Words, tint, word
from .layout import Layout
from .pen import Pen
from .theme import Colour, mix

IDLE = 0.005  # an effort below this is drawn as none


def arc(first: Floats, second: Floats) -> Floats:
    """A curve between two points that bows upwards."""
    along = second - first
    bow = 0.22 * along[::-1] * (1, -1) * (1 if along[0] >= 0 else -1)
    share = np.linspace(0, 1, 33)[:, None]
    curve: Floats = first + share * along + 2 * share * (1 - share) * bow
    return curve


@lru_cache(16)
def _shades(idle: Colour, full: Colour) -> Words:
    return np.array([word(mix(idle, full, level / 8)) for level in range(9)], np.uint32)


def _link_arcs(layout: Layout, scenario: Scenario) -> list[Floats]:
    ends = np.array([(link.first, link.second) for link in scenario.links], np.int64)
    return [arc(*pair) for pair in layout.centres(ends.ravel()).reshape(-1, 2, 2)]


def draw_links(pen: Pen, layout: Layout, scenario: Scenario) -> None:
    if scenario.links:
        curves = np.array(_link_arcs(layout, scenario)) / pen.scale
        segments = np.concatenate([curves[:, :-1], curves[:, 1:]], axis=2).reshape(-1, 4)
        ends = np.tile(curves[:, [0, -1]].reshape(-1, 2), 2)
        for colour, extra in ((pen.theme.backdrop, 1.6), (pen.theme.link, 0)):
            pen.segments(segments, 1.6 + extra, colour)
            pen.segments(ends, 7 + extra, colour)


@dataclass(frozen=True, eq=False)
class PatchShape:
    """A control's geometry in one layout; it is kept from frame to frame."""

    kind: Kind
    positions: Indices
    outline: Floats
    arcs: int  # how many of the last segments belong to arcs
    square: bool
    owners: Indices  # per segment: the target whose effort it shows
    segments: Floats

    @classmethod
    def of(cls, layout: Layout, scenario: Scenario, placement: Placement) -> "PatchShape":
        control, keys = placement.control, placement.targets
        # On a grid, the links across a patch's border trace its outline.
        traced = control.kind.on_links and layout.square and control.targets is None
        owners, outline = layout.crossings(keys) if traced else layout.outline(control.cells)
        segments, on_border = outline, len(outline)
        if control.kind.on_links:
            if not traced:
                owners, segments = layout.crossings(keys)
            total, on_border = scenario.space.cell_count, len(segments)
            for link, curve in zip(scenario.links, _link_arcs(layout, scenario), strict=True):
                # The end of an arc at which it is blocked takes the border's colour.
                for ends, part in (
                    ((link.first, link.second), curve[:9]),
                    ((link.second, link.first), curve[-9:]),
                ):
                    if ends[0] in control.cells:
                        for found in np.flatnonzero(
                            np.isin(keys, [ends[0] * total + ends[1], ends[1] * total + ends[0]])
                        ):
                            owners = np.append(owners, np.full(8, found))
                            segments = np.vstack([segments, np.hstack([part[:-1], part[1:]])])
        return cls(
            control.kind,
            layout.positions(control.cells),
            outline,
            len(segments) - on_border,
            layout.square,
            owners,
            segments,
        )

    def tint(self, colours: Words, colour: Colour, efforts: Floats) -> None:
        if self.kind.on_links:
            strengths = np.full(self.positions.size, 0.04 + 0.08 * efforts.max(initial=0))
        else:
            strengths = 0.22 * np.sqrt(efforts)
        tint(colours, self.positions, word(colour), strengths)

    def draw(self, pen: Pen, efforts: Floats) -> None:
        """Effort shows as both the width and the brightness of the border."""
        theme = pen.theme
        colour = theme.kinds[self.kind]
        idle = mix(theme.backdrop, colour, 0.7)
        shown = efforts[self.owners]
        if shown.min(initial=1) <= IDLE or len(shown) < len(self.outline):
            pen.segments(self.outline / pen.scale, 2.6, theme.backdrop, self.square)
            pen.segments(self.outline / pen.scale, 1.2, idle, self.square)
        levels = _shades(idle, colour)
        on_arc = np.arange(len(shown)) >= len(shown) - self.arcs
        for part, square in ((~on_arc, self.square), (on_arc, False)):
            active = np.flatnonzero(part & (shown > IDLE))
            if active.size:
                active = active[np.argsort(shown[active], kind="stable")]
                segments = self.segments[active] / pen.scale
                widths = 1.2 + shown[active] * (2.8 if self.kind.on_links else 1.2)
                pen.segments(segments, widths + 1.6, theme.backdrop, square)
                pen.segments(
                    segments, widths, levels[np.rint(shown[active] * 8).astype(np.int64)], square
                )
