"""The brushes, and the edits that a stroke of each makes."""

from dataclasses import dataclass

import numpy as np

from ...engine.model import edits
from ...engine.model.arrays import EXPOSED, INFECTED, PEOPLE, Indices, contains
from ...engine.model.controls import Kind
from ...engine.model.scenario import BRUSHES, Scenario
from ...engine.model.simulation import Simulation
from ...engine.model.space import Grid, link_ends
from ...engine.render.theme import Colour, Theme
from ...engine.render.wording import count

KINDS = {
    "quarantine": Kind.QUARANTINE,
    "protect": Kind.TRAVEL_BLOCK,
    "vaccinate": Kind.VACCINATION,
    "distance": Kind.DISTANCING,
}
TIPS = {
    "infect": "Infect a share of the people under the brush",
    "quarantine": "Let nothing out of the painted patch",
    "protect": "Let nothing into the painted patch",
    "vaccinate": "Move a share of the patch's susceptible to recovered, every step",
    "distance": "Cut the force of infection within the patch",
    "wall": "Empty the cells, so that infection must go round",
    "link": "Drag from one cell to another to join them, as a flight does",
    "erase": "Remove patches, walls and links; on bare cells, remove the infection",
    "probe": "Click a cell to pin its curves, and again to unpin them",
}
HINTS = {
    "wall": "Drag to build a wall",
    "link": "Drag to another cell",
    "probe": "Click to pin or unpin",
}


def brush_colour(theme: Theme, brush: str) -> Colour:
    others = {
        "infect": theme.curves["infected"],
        "wall": theme.wall,
        "link": theme.link,
        "erase": theme.muted,
    }
    return theme.kinds[KINDS[brush]] if brush in KINDS else others.get(brush, theme.text)


@dataclass
class Toolbox:
    brushes: tuple[str, ...]
    brush: str
    widths: dict[str, int]  # in cells; odd
    widest: int
    strengths: dict[str, float]  # the dose, effort or weight of each brush that has one

    @classmethod
    def of(cls, scenario: Scenario, brushes: tuple[str, ...] = BRUSHES) -> "Toolbox":
        side = max(scenario.space.shape) if isinstance(scenario.space, Grid) else 1
        dose = 0.2 if scenario.typical_population < 5e4 else 0.01
        strengths = dict.fromkeys(KINDS, 1.0) | {
            "vaccinate": 0.1,
            "distance": 0.8,
            "infect": dose,
            "link": 1.0,
        }
        # A patch has to cover a town or an outbreak; the other brushes draw lines and dots.
        widths = {
            brush: side // (7 if brush in KINDS and side >= 40 else 28) | 1 for brush in BRUSHES
        }
        if side >= 100:  # an outbreak spreads far in the seconds that it takes to change brush
            widths["quarantine"] = side // 4 | 1
        if scenario.space.cell_count == 1:  # it has no borders
            brushes = tuple(
                each for each in brushes if each in ("infect", "vaccinate", "distance", "erase")
            )
        return cls(brushes, next(iter(brushes), ""), widths, max(side // 3 | 1, 3), strengths)

    @property
    def width(self) -> int:
        return self.widths.get(self.brush, 1)

    @width.setter
    def width(self, width: int) -> None:
        self.widths[self.brush] = width

    def resize(self, turns: int) -> None:
        change = 2 * max(self.width // 12, 1) * turns
        self.width = min(max(self.width + change, 1), self.widest)


def _erasures(simulation: Simulation, cells: Indices, cures: bool) -> list[edits.Edit]:
    """Each cell loses whatever was painted on it, or failing that its infection."""
    scenario, state, result = simulation.scenario, simulation.state, list[edits.Edit]()
    covered = np.zeros(cells.size, np.bool_)
    for control in scenario.controls:
        if control.painted:
            covered |= contains(control.cells, cells)
    walled = (scenario.population[cells] == 0) & scenario.start[PEOPLE, cells].any(axis=0)
    linked = np.isin(cells, link_ends(scenario.links)[0]) & cures
    ill = (state[INFECTED, cells] > 0) | (len(state) > EXPOSED and state[EXPOSED, cells] > 0)
    if covered.any():
        result.append(edits.Uncover(cells[covered]))
    if walled.any():
        result.append(edits.Wall(cells[walled], built=False))
    if linked.any():
        result.append(edits.Disconnect(cells[linked]))
    bare = ill & ~(covered | walled | linked) & cures
    return [*result, edits.Cure(cells[bare])] if bare.any() else result


def edits_for(
    toolbox: Toolbox, brush: str, simulation: Simulation, cells: Indices
) -> list[edits.Edit]:
    if brush in KINDS:
        return [edits.Cover(KINDS[brush], cells, toolbox.strengths[brush])]
    if brush == "infect":
        return [edits.Infect(cells, toolbox.strengths[brush])]
    if brush == "wall":
        return [edits.Wall(cells)]
    # Where infection cannot be painted, as in a lesson, it cannot be erased either.
    return _erasures(simulation, cells, cures="infect" in toolbox.brushes)


def too_late(brush: str, simulation: Simulation, cells: Indices) -> str:
    """A warning if the border just painted over these cells has already been crossed."""
    scenario, infected = simulation.scenario, simulation.state[INFECTED]
    if brush == "protect" and (cases := infected[cells].sum()) > 0:
        return (
            f"There is already infection in this patch ({count(cases)} infected), and a border "
            "cannot stop it."
        )
    if brush == "quarantine" and cells.size:
        ends = np.divmod(scenario.targets(scenario.controls[-1]), infected.size)
        if (infected[np.array(ends)] > 0).all(axis=0).any():
            return (
                "Traces of infection are already past this patch's edge; Log shows them. Cover "
                "them too."
            )
    return ""
