"""A lesson: a question, the dials that a student may turn, and goals checked on the simulation."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from .arrays import INFECTED, INFECTIONS, PEOPLE, RECOVERED, SUSCEPTIBLE, Indices
from .controls import Plan, Schedule
from .edits import Entry, Follow
from .scenario import Scenario
from .simulation import Simulation, Timeline


class Setting(StrEnum):
    """What a dial sets. They are applied in this order, so R₀ holds whatever the period."""

    INFECTIOUS_PERIOD = "infectious-period"  # in time units
    REPRODUCTION_NUMBER = "reproduction-number"
    IMMUNE_SHARE = "immune-share"  # of the susceptible, at the start
    EFFORT = "effort"  # of every fixed control
    START = "start"  # the time at which every free control goes to its max
    CHANCE = "chance"  # 0 or 1


class Measure(StrEnum):
    INFECTED_SHARE = "infected-share"  # new infections over the run, per person
    SUSCEPTIBLE_SHARE = "susceptible-share"  # of the goal's place, at the end
    PEAK = "peak"
    LINKS = "links"  # the most that painted borders ever covered
    MISFIT = "misfit"  # root mean square, against the observed cases


@dataclass(frozen=True)
class Dial:
    setting: Setting
    label: str
    low: float
    high: float
    initial: float


@dataclass(frozen=True, eq=False)
class Goal:
    text: str
    measure: Measure | Setting
    low: float
    high: float
    cells: Indices | None = None


@dataclass(frozen=True)
class Mark:
    goal: Goal
    value: float

    @property
    def met(self) -> bool:
        return self.goal.low - 1e-12 <= self.value <= self.goal.high + 1e-12


def _turned(scenario: Scenario, setting: Setting, value: float) -> Scenario:
    match setting:
        case Setting.INFECTIOUS_PERIOD:
            return replace(scenario, disease=scenario.with_infectious_period(value))
        case Setting.REPRODUCTION_NUMBER:
            return replace(scenario, disease=scenario.with_reproduction_number(value))
        case Setting.IMMUNE_SHARE:
            start = scenario.start.copy()
            start[RECOVERED] += value * start[SUSCEPTIBLE]
            start[SUSCEPTIBLE] *= 1 - value
            return replace(scenario, start=start)
        case Setting.EFFORT:
            controls = tuple(c if c.free else replace(c, effort=value) for c in scenario.controls)
            return replace(scenario, controls=controls)
        case Setting.CHANCE:
            return replace(scenario, stochastic=bool(value))
    return scenario


def border_links(scenario: Scenario) -> int:
    borders = [each for each in scenario.controls if each.painted and each.kind.on_links]
    return sum(scenario.targets(each).size for each in borders)


def _widest_border(timeline: Timeline) -> int:
    scenario, widest, entries = timeline.scenario, 0, timeline.entries
    for entry, following in zip(entries, (*entries[1:], None), strict=False):
        scenario = entry.edit.revise(scenario)
        if following is None or following.step > entry.step:
            widest = max(widest, border_links(scenario))
    return widest


@dataclass(frozen=True, eq=False)
class Lesson:
    scenario: Scenario
    question: str
    options: tuple[str, ...]
    answer: int  # from 0
    task: str
    explanation: str
    brushes: tuple[str, ...]
    dials: tuple[Dial, ...]
    goals: tuple[Goal, ...]

    @property
    def initial(self) -> dict[Setting, float]:
        return {dial.setting: dial.initial for dial in self.dials}

    def timeline(
        self, values: Mapping[Setting, float], strokes: tuple[Entry, ...] = ()
    ) -> Timeline:
        scenario = self.scenario
        for setting in Setting:
            if setting in values:
                scenario = _turned(scenario, setting, values[setting])
        if Setting.START in values:
            strokes = tuple(each for each in strokes if not isinstance(each.edit, Follow))
            first = min(round(values[Setting.START] / scenario.step_length), scenario.steps)
            schedules = {
                each.name: Schedule(
                    scenario.targets(each), np.full((scenario.steps - first, 1), each.maximum)
                )
                for each in scenario.controls
            }
            strokes = (
                Entry(0, Follow(Plan(first, scenario.steps, schedules)), gesture=1),
                *strokes,
            )
        return Timeline(scenario, strokes, scenario.steps)

    def mark(
        self, values: Mapping[Setting, float], timeline: Timeline, simulation: Simulation
    ) -> list[Mark]:
        """Each goal against a run that has reached its end."""
        tally, marks = simulation.tally, []
        for goal in self.goals:
            match goal.measure:
                case Measure.INFECTED_SHARE:
                    value = tally[:, INFECTIONS].sum() / tally[0, PEOPLE].sum()
                case Measure.SUSCEPTIBLE_SHARE:
                    cells = slice(None) if goal.cells is None else goal.cells
                    people = max(self.scenario.population[cells].sum(), 1e-30)
                    value = simulation.state[SUSCEPTIBLE, cells].sum() / people
                case Measure.PEAK:
                    value = tally[:, INFECTED].max()
                case Measure.LINKS:
                    value = _widest_border(timeline)
                case Measure.MISFIT:
                    times, cases = np.array(self.scenario.observed).T
                    model = np.interp(
                        times, np.arange(len(tally)) * self.scenario.step_length, tally[:, INFECTED]
                    )
                    value = np.sqrt(np.mean((model - cases) ** 2))
                case setting:
                    value = values[setting]
            marks.append(Mark(goal, float(value)))
        return marks
