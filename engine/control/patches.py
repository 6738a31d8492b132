"""Makes painted patches fit for the solver: one control a kind, an objective and a price."""

import threading
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ..model.arrays import BURDEN, distinct
from ..model.controls import Control, Kind, Objective
from ..model.outlook import finish
from ..model.scenario import Scenario
from ..model.simulation import Snapshot

SHARED_ABOVE = 3_000_000  # cells × steps; a larger per-cell patch gets one effort a step
# Full effort throughout is priced at this share of what it saves. It is then always worth more
# than nothing, and still worth trimming.
PRICE_SHARE = 0.4


def objective_with_patches(scenario: Scenario) -> Objective:
    """Where the objective counts only some cells, those that the user shields join them."""
    objective = scenario.objective
    if objective.cells is None:
        return objective
    shielded = [c.cells for c in scenario.controls if c.painted and c.kind is not Kind.QUARANTINE]
    return replace(objective, cells=distinct(np.concatenate([objective.cells, *shielded])))


def merge_patches(snapshot: Snapshot) -> Snapshot:
    """Join the free painted patches of each kind into one control."""
    scenario = snapshot.scenario
    controls = [each for each in scenario.controls if not (each.painted and each.free)]
    for kind in Kind:
        patches = [each for each in scenario.controls if each.name == kind and each.free]
        if patches:
            targets = distinct(np.concatenate([scenario.targets(each) for each in patches]))
            cells = distinct(np.concatenate([each.cells for each in patches]))
            large = targets.size * (snapshot.horizon - snapshot.step) > SHARED_ABOVE
            shared = large and not kind.on_links
            controls.append(replace(patches[-1], cells=cells, targets=targets, shared=shared))
    merged = replace(scenario, controls=tuple(controls), objective=objective_with_patches(scenario))
    return replace(snapshot, scenario=merged)


def _reference_effort(kind: Kind, steps: int) -> float:
    """Full effort; but for vaccination, which full effort ends in a step, a steady campaign."""
    return min(12 / max(steps, 1), 1.0) if kind is Kind.VACCINATION else 1.0


def price_patches(snapshot: Snapshot, cancel: threading.Event | None = None) -> Snapshot:
    """Give a cost to each kind of free painted patch that has none, scaled to what it can save."""
    scenario, steps = snapshot.scenario, max(snapshot.horizon - snapshot.step, 1)
    patches = {each.kind: each for each in scenario.controls if each.painted and each.free}
    unpriced = [kind for kind in patches if kind not in scenario.painted_costs]
    burdens: dict[frozenset[Kind], float] = {}

    def burden(acting: Collection[Kind]) -> float:
        def held(control: Control) -> Control:
            effort = _reference_effort(control.kind, steps) * (control.kind in acting)
            return replace(control, free=False, effort=effort)

        key = frozenset(acting)
        if key not in burdens:
            controls = tuple(held(c) if c in patches.values() else c for c in scenario.controls)
            trial = replace(scenario, controls=controls, stochastic=False)
            tally = finish(replace(snapshot, scenario=trial), cancel).tally
            burdens[key] = float(tally[:, BURDEN].sum())
        return burdens[key]

    costs = dict(scenario.painted_costs)
    for kind in unpriced:
        alone = burden(()) - burden((kind,))
        beside_others = burden(patches.keys() - {kind}) - burden(patches.keys())
        # A patch that saves nothing still needs a positive price, at which it is left idle.
        saving = max(alone, beside_others, 1e-6 * abs(burden(())), 1e-9)
        exertion = max(scenario.targets(patches[kind]).size, 1) * steps / 2
        costs[kind] = PRICE_SHARE * saving / (exertion * _reference_effort(kind, steps) ** 2)
    return replace(snapshot, scenario=replace(scenario, painted_costs=costs))
