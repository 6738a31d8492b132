"""Compiled loops that write pixels, as 0xAARRGGBB words in rows."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.arrays import EXPOSED, INFECTED, RECOVERED, SUSCEPTIBLE, Floats, Indices
from ...model.kernels.compiler import inner, kernel

Words = NDArray[np.uint32]
Box = tuple[int, int, int, int]  # left, top, right, bottom


def word(colour: tuple[int, int, int]) -> int:
    return 0xFF000000 | colour[0] << 16 | colour[1] << 8 | colour[2]


class Palette(NamedTuple):
    ramp: Words  # 256 colours; their alpha lets the land show through
    land: Words  # [recovered share in 32 steps, density in 32 steps]
    wall: int
    top: float  # the share at the end of the ramp
    decades: float  # spanned by a log scale; 0 for a linear one
    typical: float  # the population of middling density; 0 to ignore density


@inner
def blend(under: int, over: int, weight: int) -> int:
    """Mix two colours; weight runs from 0 to 256."""
    keep = 256 - weight
    ends = ((under & 0xFF00FF) * keep + (over & 0xFF00FF) * weight) >> 8
    middle = ((under & 0xFF00) * keep + (over & 0xFF00) * weight) >> 8
    return 0xFF000000 | (ends & 0xFF00FF) | (middle & 0xFF00)


@kernel
def shade(
    values: Floats,
    wholes: Floats,
    state: Floats,
    population: Floats,
    cells: Indices,
    palette: Palette,
    colours: Words,
) -> None:
    """Colour each listed cell by values / wholes, over land coloured by who lives there."""
    levels = palette.land.shape[0] - 1
    for index in range(cells.size):
        cell = cells[index]
        if population[cell] <= 0:
            colours[index] = palette.wall
            continue
        level = 0.0
        if values[cell] > 0 and wholes[cell] > 0:
            level = values[cell] / (wholes[cell] * palette.top)
            if palette.decades > 0:
                level = 1 + math.log10(level) / palette.decades if level > 1e-9 else 0.0
        over = np.int64(palette.ramp[int(min(max(level, 0.0), 1.0) * 255 + 0.5)])
        well = state[SUSCEPTIBLE, cell] + state[RECOVERED, cell] + 1e-30
        alive = well + state[INFECTED, cell] + (state[EXPOSED, cell] if len(state) > EXPOSED else 0)
        density = alive**2 / (alive**2 + palette.typical**2) if palette.typical > 0 else 0.5
        immune = min(state[RECOVERED, cell] / well, 1.0)
        under = np.int64(palette.land[int(immune * levels + 0.5), int(density * levels + 0.5)])
        colours[index] = blend(under, over, (over >> 24) + (over >> 31))


@kernel
def tint(colours: Words, positions: Indices, colour: int, strengths: Floats) -> None:
    for index in range(positions.size):
        position = positions[index]
        if position >= 0:
            colours[position] = blend(
                np.int64(colours[position]), colour, int(256 * strengths[index])
            )


@kernel
def enlarge(
    pixels: Words, left: int, top: int, colours: Words, rows: Indices, cols: Indices
) -> None:
    """Fill a box of pixels from the rows and columns of a smaller picture."""
    for y in range(rows.size):
        line = pixels[top + y][left:]
        if y > 0 and rows[y] == rows[y - 1]:
            above = pixels[top + y - 1][left:]
            for x in range(cols.size):
                line[x] = above[x]
        else:
            source = colours[rows[y]]
            for x in range(cols.size):
                line[x] = source[cols[x]]


@kernel
def look_up(pixels: Words, left: int, top: int, colours: Words, owners: NDArray[np.int32]) -> None:
    """Fill a box of pixels with their owners' colours; −1 leaves a pixel alone."""
    for y in range(owners.shape[0]):
        line, owner = pixels[top + y][left:], owners[y]
        for x in range(owner.size):
            if owner[x] >= 0:
                line[x] = colours[owner[x]]


@kernel
def draw_segments(
    pixels: Words, box: Box, segments: Floats, widths: Floats, colours: Words
) -> None:
    """Smooth lines with round ends, clipped to a box. A row of `segments` is x0, y0, x1, y1."""
    for index in range(segments.shape[0]):
        x0, y0 = segments[index, 0], segments[index, 1]
        dx, dy = segments[index, 2] - x0, segments[index, 3] - y0
        reach, colour = widths[index] / 2 + 0.5, np.int64(colours[index])
        inverse = 1 / max(dx * dx + dy * dy, 1e-12)
        first = int(min(max(min(y0, y0 + dy) - reach, box[1]), box[3]))
        for y in range(first, int(max(min(max(y0, y0 + dy) + reach + 1, box[3]), box[1]))):
            # Only the part of the segment within reach of this row can touch it.
            near, far = 0.0, 1.0
            if abs(dy) > 1e-9:
                near = min(max((y + 0.5 - reach - y0) / dy, 0.0), 1.0)
                far = min(max((y + 0.5 + reach - y0) / dy, 0.0), 1.0)
            left = int(min(max(x0 + min(near * dx, far * dx) - reach, box[0]), box[2]))
            right = int(max(min(x0 + max(near * dx, far * dx) + reach + 1, box[2]), box[0]))
            for x in range(left, right):
                px, py = x + 0.5 - x0, y + 0.5 - y0
                along = min(max((px * dx + py * dy) * inverse, 0.0), 1.0)
                cover = reach - math.sqrt((px - along * dx) ** 2 + (py - along * dy) ** 2)
                if cover > 0:
                    pixels[y, x] = blend(np.int64(pixels[y, x]), colour, int(256 * min(cover, 1.0)))
