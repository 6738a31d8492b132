"""Reads a saved session. The kernels trust their indices, so every one is checked here."""

import json
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..model import edits, limits
from ..model.arrays import PEOPLE, Floats, Indices
from ..model.controls import Control, Kind, Objective, Plan, Schedule
from ..model.lesson import Lesson
from ..model.scenario import REPLACE, Label, Scenario
from ..model.simulation import Timeline
from ..model.space import Grid, Link, Regions, Space
from .archive import DOCUMENT, open_zip, read_array, read_runs
from .epidemic import DISEASE_KEYS, RATE_KEYS, ZONE_KEYS, read_disease, read_zones
from .scenarios import read_display, read_heading, refuse_newer
from .section import Section

FORMAT = 1
SUFFIX = ".epicanvas"
_KEYS = (
    "format", "title", "description", "credit", "steps", "step_length", "time_unit", "stochastic",
    "seed", "grid", "regions", "start", "disease", "local_rates", "zones", "links", "controls",
    "objective", "display", "labels", "observed", "horizon", "step", "probes", "entries",
    "price", "costs",
)  # fmt: skip
_CONTROL_KEYS = (
    "name",
    "kind",
    "cells",
    "targets",
    "effort",
    "free",
    "cost",
    "min",
    "max",
    "shared",
    "threshold",
)
_ENTRY_KEYS = (
    "step", "gesture", "edit", "cells", "share", "built", "link", "disease", "kind", "effort",
    "controls", "free", "price", "costs", "plan",
)  # fmt: skip
_LINK_KEYS = ("first", "second", "weight")


@dataclass(frozen=True, eq=False)
class Session:
    """Whatever a file opens as: a run, and where the window stands in it."""

    timeline: Timeline
    step: int = 0
    probes: tuple[int, ...] = ()
    lesson: Lesson | None = None


def _costs(parent: Section) -> dict[Kind, float]:
    costs = parent.table("costs", list(Kind))
    return {kind: costs.number(kind, high=1e60) for kind in Kind if kind in costs}


class _Reader:
    def __init__(self, archive: zipfile.ZipFile, top: Section) -> None:
        self.archive, self.top = archive, top
        self.space: Space = self._grid() if "grid" in top else self._regions()
        self.count = self.space.cell_count

    def _grid(self) -> Grid:
        section = self.top.table("grid", ("rows", "cols", "diagonal", "wrap"))
        rows = section.whole("rows", None, 1, limits.CELLS)
        cols = section.whole("cols", None, 1, limits.CELLS // rows)
        return Grid(rows, cols, section.flag("diagonal"), section.flag("wrap"))

    def _regions(self) -> Regions:
        section = self.top.table("regions", ("names", "pairs", "rings", "points"))
        names = tuple(str(name) for name in section.items("names"))
        points = (
            read_array(self.archive, section, "points", -1e12, 1e12)
            .astype(np.float64)
            .reshape(-1, 2)
        )
        rings: list[Any] = section.items("rings")
        try:
            pairs = np.array(section.items("pairs"), np.int64).reshape(-1, 2)
            lengths = [length for outline in rings for polygon in outline for length in polygon]
            parts = iter(np.split(points, np.cumsum(lengths, dtype=np.int64)))
            outlines = tuple(
                [[next(parts) for _ in polygon] for polygon in outline] for outline in rings
            )
            whole = (
                sum(lengths) == len(points)
                and min(lengths, default=4) >= 3
                and all(map(all, rings))
            )
        except (TypeError, OverflowError):
            whole = False
        if not (
            whole
            and names
            and len(rings) in (0, len(names))
            and ((pairs >= 0) & (pairs < len(names))).all()
        ):
            section.fail("", "is damaged.")
        return Regions(names, pairs, outlines)

    def cell(self, section: Section, key: str = "cell") -> int:
        return section.whole(key, None, 0, self.count - 1)

    def cells(self, section: Section) -> Indices:
        return read_runs(section, "cells", self.count)

    def link(self, section: Section) -> Link:
        ends = self.cell(section, "first"), self.cell(section, "second")
        return Link(*ends, section.number("weight", high=limits.WEIGHT))

    def controls(self, parent: Section) -> tuple[Control, ...]:
        controls = []
        for section in parent.tables("controls", _CONTROL_KEYS):
            kind = Kind(section.choice("kind", list(Kind)))
            bound = self.count**2 if kind.on_links else self.count
            controls.append(
                Control(
                    section.text("name"),
                    kind,
                    self.cells(section),
                    effort=section.number("effort", high=1),
                    free=section.flag("free"),
                    cost=section.number("cost"),
                    minimum=section.number("min", high=1),
                    maximum=section.number("max", high=1),
                    shared=section.flag("shared"),
                    threshold=0.0 if kind.on_links else section.number("threshold"),
                    targets=read_runs(section, "targets", bound)
                    if "targets" in section and kind.on_links
                    else None,
                )
            )
        return tuple(controls)

    def plan(self, section: Section) -> Plan:
        start = section.whole("start", None, 0, limits.STEPS)
        stop, schedules = section.whole("stop", None, start, limits.STEPS), {}
        for each in section.tables("schedules", ("name", "targets", "efforts")):
            targets = read_runs(each, "targets", self.count**2)
            efforts = read_array(self.archive, each, "efforts", 0, 1)
            if efforts.shape not in ((stop - start, 1), (stop - start, targets.size)):
                each.fail("efforts", "is damaged.")
            schedules[each.text("name")] = Schedule(targets, efforts)
        return Plan(start, stop, schedules)

    def edit(self, section: Section) -> edits.Edit:
        match section.text("edit"):
            case "infect":
                return edits.Infect(self.cells(section), section.number("share", high=1))
            case "cure":
                return edits.Cure(self.cells(section))
            case "wall":
                return edits.Wall(self.cells(section), section.flag("built"))
            case "connect":
                return edits.Connect(self.link(section.table("link", _LINK_KEYS)))
            case "disconnect":
                return edits.Disconnect(self.cells(section))
            case "disease":
                return edits.SetDisease(read_disease(section.table("disease", DISEASE_KEYS)))
            case "cover":
                kind = Kind(section.choice("kind", list(Kind)))
                return edits.Cover(kind, self.cells(section), section.number("effort", high=1))
            case "uncover":
                return edits.Uncover(self.cells(section))
            case "patches":
                return edits.SetPatches(self.controls(section))
            case "hand-over":
                return edits.HandOver(section.flag("free"))
            case "price":
                return edits.SetPrice(section.positive("price"))
            case "follow":
                plan = (
                    self.plan(section.table("plan", ("start", "stop", "schedules")))
                    if "plan" in section
                    else None
                )
                return edits.Follow(plan, _costs(section))
        section.fail("edit", "is damaged.")

    def local_rates(self) -> Mapping[str, Floats]:
        section, rates = self.top.table("local_rates", RATE_KEYS), {}
        bounds = {
            "births": (REPLACE, limits.PEOPLE_PER_CELL),
            "transmission": (0, limits.TRANSMISSION),
        }
        for key in RATE_KEYS:
            if key in section:
                rates[key] = read_array(
                    self.archive, section, key, *bounds.get(key, (0, 1)), gaps=True
                )
                if rates[key].shape != (self.count,):
                    section.fail(key, "is damaged.")
        return rates

    def scenario(self) -> Scenario:
        top = self.top
        start = read_array(self.archive, top, "start", 0, 2 * limits.PEOPLE_PER_CELL)
        disease, local_rates = read_disease(top.table("disease", DISEASE_KEYS)), self.local_rates()
        rows = (
            (7,)
            if "zones" in top
            else (4,)
            if disease.incubation or "incubation" in local_rates
            else (3, 4)
        )
        if start.shape not in [(each, self.count) for each in rows]:
            top.fail("start", "is damaged.")
        scoring = top.table(
            "objective", ("cells", "infected", "recovered", "infected_zones", "published_cost")
        )
        heading = read_heading(top)
        labels = tuple(
            Label(each.text("text"), self.cell(each))
            for each in top.tables("labels", ("text", "cell"))
        )
        return Scenario(
            space=self.space,
            start=start,
            population=start[PEOPLE].sum(axis=0),
            disease=disease,
            local_rates=local_rates,
            price=top.positive("price", 1),
            painted_costs=_costs(top),
            zones=read_zones(top.table("zones", ZONE_KEYS)) if "zones" in top else None,
            links=tuple(self.link(each) for each in top.tables("links", _LINK_KEYS)),
            controls=self.controls(top),
            objective=Objective(
                self.cells(scoring) if "cells" in scoring else None,
                scoring.number("infected"),
                scoring.number("recovered"),
                scoring.number("infected_zones"),
                scoring.flag("published_cost"),
            ),
            display=replace(read_display(top), labels=labels),
            observed=tuple(
                (each.number("time", low=-1e30), each.number("cases"))
                for each in top.tables("observed", ("time", "cases"))
            ),
            **heading,
        )

    def session(self) -> Session:
        top, scenario = self.top, self.scenario()
        horizon = top.whole("horizon", None, 0, limits.STEPS)
        entries: list[edits.Entry] = []
        for section in top.tables("entries", _ENTRY_KEYS):
            step = section.whole("step", None, entries[-1].step if entries else 0, horizon)
            edit = self.edit(section)
            if (
                isinstance(edit, edits.SetDisease)
                and edit.disease.incubation
                and len(scenario.start) < 4
            ):
                section.fail("disease", "is damaged.")
            entries.append(edits.Entry(step, edit, section.whole("gesture", None, 0, 2**62)))
        probes = tuple(self.cell(each) for each in top.tables("probes", ("cell",)))
        return Session(
            Timeline(scenario, tuple(entries), horizon), top.whole("step", None, 0, horizon), probes
        )


def read_session(path: Path) -> Session:
    with open_zip(path, "an epicanvas session") as archive:
        document = json.loads(archive.read(DOCUMENT))
        refuse_newer(path, document if isinstance(document, dict) else {}, FORMAT)
        top = Section(path, "", document, _KEYS)
        top.whole("format", None, 1, FORMAT)
        return _Reader(archive, top).session()
