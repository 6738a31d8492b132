"""Writes a session. docs/sessions.md describes the format; sessions.py reads it."""

from dataclasses import asdict
from pathlib import Path

import numpy as np

from ..model import edits
from ..model.controls import Control, Plan
from ..model.scenario import Scenario
from ..model.space import Grid, Space
from .archive import Writer, runs
from .epidemic import disease_table
from .scenarios import heading_table
from .sessions import FORMAT, Session


def _space(writer: Writer, space: Space) -> dict[str, object]:
    if isinstance(space, Grid):
        return {
            "grid": {
                "rows": space.rows,
                "cols": space.cols,
                "diagonal": space.diagonal,
                "wrap": space.wrap,
            }
        }
    rings = [ring for outline in space.outlines for polygon in outline for ring in polygon]
    return {
        "regions": {
            "names": space.names,
            "pairs": space.pairs.tolist(),
            "rings": [
                [[len(ring) for ring in polygon] for polygon in outline]
                for outline in space.outlines
            ],
            "points": writer.array(np.concatenate([np.empty((0, 2)), *rings])),
        }
    }


def _control(control: Control) -> dict[str, object]:
    return {
        "name": control.name,
        "kind": control.kind,
        "cells": runs(control.cells),
        **({} if control.targets is None else {"targets": runs(control.targets)}),
        "effort": control.effort,
        "free": control.free,
        "cost": control.cost,
        "min": control.minimum,
        "max": control.maximum,
        "shared": control.shared,
        "threshold": control.threshold,
    }


def _plan(writer: Writer, plan: Plan) -> dict[str, object]:
    schedules = [
        {"name": name, "targets": runs(schedule.targets), "efforts": writer.array(schedule.efforts)}
        for name, schedule in plan.schedules.items()
    ]
    return {"start": plan.start, "stop": plan.stop, "schedules": schedules}


def _edit(writer: Writer, edit: edits.Edit) -> dict[str, object]:
    match edit:
        case edits.Infect(cells, share):
            return {"edit": "infect", "cells": runs(cells), "share": share}
        case edits.Cure(cells):
            return {"edit": "cure", "cells": runs(cells)}
        case edits.Wall(cells, built):
            return {"edit": "wall", "cells": runs(cells), "built": built}
        case edits.Connect(link):
            return {"edit": "connect", "link": asdict(link)}
        case edits.Disconnect(cells):
            return {"edit": "disconnect", "cells": runs(cells)}
        case edits.SetDisease(disease):
            return {"edit": "disease", "disease": disease_table(disease)}
        case edits.Cover(kind, cells, effort):
            return {"edit": "cover", "kind": kind, "cells": runs(cells), "effort": effort}
        case edits.Uncover(cells):
            return {"edit": "uncover", "cells": runs(cells)}
        case edits.SetPatches(patches):
            return {"edit": "patches", "controls": [_control(each) for each in patches]}
        case edits.HandOver(free):
            return {"edit": "hand-over", "free": free}
        case edits.SetPrice(price):
            return {"edit": "price", "price": price}
        case edits.Follow(plan, costs):
            return {
                "edit": "follow",
                "costs": dict(costs),
                **({"plan": _plan(writer, plan)} if plan else {}),
            }
    raise TypeError(f"{type(edit).__name__} has no place in the session format")


def _scenario(writer: Writer, scenario: Scenario) -> dict[str, object]:
    objective, display = scenario.objective, scenario.display
    return {
        **heading_table(scenario),
        "price": scenario.price,
        "costs": dict(scenario.painted_costs),
        **_space(writer, scenario.space),
        "start": writer.array(scenario.start),
        "disease": disease_table(scenario.disease),
        "local_rates": {name: writer.array(rates) for name, rates in scenario.local_rates.items()},
        **({"zones": asdict(scenario.zones)} if scenario.zones else {}),
        "links": [asdict(link) for link in scenario.links],
        "controls": [_control(control) for control in scenario.controls],
        "objective": {
            **({} if objective.cells is None else {"cells": runs(objective.cells)}),
            "infected": objective.infected,
            "recovered": objective.recovered,
            "infected_zones": objective.infected_zones,
            "published_cost": objective.published_cost,
        },
        "display": {
            key: value
            for key, value in asdict(display).items()
            if key != "labels" and value is not None
        },
        "labels": [asdict(label) for label in display.labels],
        "observed": [{"time": time, "cases": cases} for time, cases in scenario.observed],
    }


def write_session(path: Path, session: Session) -> None:
    writer, timeline = Writer(), session.timeline
    document = {
        "format": FORMAT,
        **_scenario(writer, timeline.scenario),
        "horizon": timeline.horizon,
        "step": session.step,
        "probes": [{"cell": cell} for cell in session.probes],
        "entries": [
            {"step": each.step, "gesture": each.gesture, **_edit(writer, each.edit)}
            for each in timeline.entries
        ],
    }
    writer.write(path, document)
