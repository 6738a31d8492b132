"""Turns a scenario's controls and links into the sparse arrays that the kernels read."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .arrays import Floats, Indices, contains, distinct, no_indices
from .controls import Control, Kind
from .kernels.layout import Wiring
from .scenario import Scenario
from .space import Regions, link_ends

CELL_KINDS = (Kind.DISTANCING, Kind.VACCINATION, Kind.ZONE_BLOCK)  # the kernels' order of groups


@dataclass(frozen=True, eq=False)
class Placement:
    """Where a control's efforts stand in a step's row: one slot per target, or one for all."""

    control: Control
    targets: Indices
    slots: slice
    pooled: bool

    def spread(self, efforts: Floats) -> Floats:
        """The effort on each target, given a step's row."""
        return np.broadcast_to(efforts[self.slots], self.targets.shape)


def place(scenario: Scenario, known: Sequence[Placement] = ()) -> tuple[Placement, ...]:
    """Give every control its slots. `known` spares finding an unchanged control's targets again."""
    found = {placement.control: placement.targets for placement in known}
    placements, first = [], 0
    for control in scenario.controls:
        targets = found[control] if control in found else scenario.targets(control)
        pooled = control.shared or not control.free
        width = 1 if pooled else targets.size
        placements.append(Placement(control, targets, slice(first, first + width), pooled))
        first += width
    return tuple(placements)


def per_slot(placements: Sequence[Placement], values: Sequence[float]) -> Floats:
    """A value per control, repeated over its slots."""
    widths = [placement.slots.stop - placement.slots.start for placement in placements]
    return np.repeat(np.array(values, np.float64), np.array(widths, np.int64))


def _joined(arrays: Sequence[Indices]) -> Indices:
    return np.concatenate([no_indices(), *arrays])


def _listed_links(scenario: Scenario, controlled: Indices) -> tuple[Indices, Indices, Floats]:
    """The receivers, and the sorted keys and weights of all links into them."""
    space, count = scenario.space, scenario.space.cell_count
    ends, others, further_weights = link_ends(scenario.links)
    if isinstance(space, Regions):
        receivers = np.arange(count)
    else:
        receivers = distinct(np.append(controlled // count, ends))
    cells, neighbours = space.neighbours(receivers)
    near, further = cells * count + neighbours, ends * count + others
    keys = distinct(np.concatenate([near, further, controlled]))
    weights = np.full(keys.size, scenario.disease.coupling)
    if keys.size > near.size:
        weights[~contains(distinct(near), keys)] = 0
    np.add.at(weights, np.searchsorted(keys, further), further_weights)
    return receivers, keys, weights


def wire(scenario: Scenario, placements: Sequence[Placement], tile_cells: int) -> Wiring:
    count = scenario.space.cell_count
    on_links = [each.targets for each in placements if each.control.kind.on_links]
    receivers, link_keys, weights = _listed_links(scenario, _joined(on_links))
    groups = [link_keys] + [
        distinct(_joined([each.targets for each in placements if each.control.kind is kind]))
        for kind in CELL_KINDS
    ]
    group_start = np.cumsum([0] + [group.size for group in groups])

    term_targets, term_slots = [], []
    for placement in placements:
        kind = placement.control.kind
        group = 0 if kind.on_links else 1 + CELL_KINDS.index(kind)
        term_targets.append(group_start[group] + np.searchsorted(groups[group], placement.targets))
        slots = np.arange(placement.slots.start, placement.slots.stop)
        term_slots.append(np.broadcast_to(slots, placement.targets.shape))
    term_target = _joined(term_targets)
    order = np.argsort(term_target, kind="stable")
    controlled = distinct(term_target)

    tile_edges = np.arange(0, count + tile_cells, tile_cells)
    tile_start = [np.searchsorted(receivers, tile_edges)] + [
        group_start[group] + np.searchsorted(groups[group], tile_edges) for group in (1, 2, 3)
    ]
    controls = [placement.control for placement in placements]
    published = scenario.objective.published_cost
    indices = {
        "receivers": receivers,
        "link_start": np.searchsorted(link_keys, np.append(receivers, count) * count),
        "target_cell": _joined([link_keys % count, *groups[1:]]),
        "tile_start": np.array(tile_start),
        "controlled": controlled,
        "term_start": np.append(np.searchsorted(term_target[order], controlled), order.size),
        "term_slot": _joined(term_slots)[order],
    }
    return Wiring(
        **{name: array.astype(np.uint64) for name, array in indices.items()},
        link_weight=weights,
        slot_cost=per_slot(placements, [scenario.cost(each) for each in controls]),
        slot_cheapest=per_slot(
            placements, [published and each.kind is not Kind.VACCINATION for each in controls]
        ),
        slot_threshold=per_slot(placements, [each.threshold for each in controls]),
    )
