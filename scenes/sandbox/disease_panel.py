"""The disease's sliders, and the switch for chance."""

import math
from collections.abc import Callable
from dataclasses import replace

from pygame import FRect

from ...engine.model import limits
from ...engine.model.disease import Disease
from ...engine.model.edits import SetDisease
from ...engine.model.errors import InputError
from ...engine.render.wording import figure, percent, plural
from ...engine.ui import slider
from ...engine.ui.interface import Command, Editor, Interface
from ...engine.ui.slider import Range, Slider
from ...engine.ui.widgets import button, field
from .workbench import Workbench

HEIGHT = 28 + 3 * slider.HEIGHT + 16


def _sliders(ui: Interface, bench: Workbench) -> list[Slider]:
    scenario, base = bench.scenario, bench.history.timeline.scenario
    disease, length, unit = scenario.disease, scenario.step_length, scenario.time_unit

    def put(changed: Disease) -> None:
        bench.apply(SetDisease(changed), ui.gesture)

    def period(
        label: str, tip: str, rate: str, never: str, revise: Callable[[float], Disease]
    ) -> Slider:
        now, usual = getattr(disease, rate), getattr(base.disease, rate)
        longest = length * max(1000, 10 / usual if usual else 0)
        return Slider(
            label,
            tip,
            Range(length, longest, log=True),
            length / now if now else longest,
            plural(length / now, unit) if now else never,
            lambda time: put(revise(time if time < longest else math.inf)),
        )

    if 0 < scenario.reproduction_per_transmission < math.inf:
        number, usual = scenario.reproduction_number, base.reproduction_number
        first = Slider(
            "R₀",
            "How many people one case infects in a typical inner cell, its neighbours "
            "included. Below 1 the disease dies out.",
            Range(0.1, max(20, 2 * usual if math.isfinite(usual) else 0), log=True),
            number,
            figure(number),
            lambda value: put(bench.scenario.with_reproduction_number(value)),
        )
    else:
        middle = base.disease.transmission or 1e-3
        first = Slider(
            "Transmission",
            "β per step. Nobody stops being infectious, so R₀ is infinite.",
            Range(middle / 100, min(middle * 100, limits.TRANSMISSION), log=True),
            disease.transmission,
            "R₀ ∞",
            lambda value: put(replace(bench.scenario.disease, transmission=value)),
        )
    return [
        first,
        period(
            "Infectious for",
            "The mean time to recovery, 1/γ. β stays, so R₀ moves with it.",
            "recovery",
            "life",
            lambda time: bench.scenario.with_infectious_period(time),
        ),
        period(
            "Immunity lasts",
            "The mean time until the recovered are susceptible again, 1/θ",
            "waning",
            "for life",
            lambda time: bench.scenario.with_immune_period(time),
        ),
    ]


def draw_disease(
    ui: Interface, rect: FRect, bench: Workbench, chance: Command, reseed: Callable[[int], object]
) -> None:
    pen, scenario = ui.pen, bench.scenario
    pen.text("Disease", (rect.x, rect.y + 12), 15, bold=True)
    button(ui, FRect(rect.right - 70, rect.y, 70, 24), chance, primary=scenario.stochastic, size=13)
    if scenario.stochastic:

        def commit(text: str) -> None:
            if not (text.strip().isascii() and text.strip().isdigit() and int(text) <= limits.SEED):
                raise InputError(f'The seed cannot be "{text}". Type a whole number, 0 or more.')
            reseed(int(text))

        box = FRect(rect.right - 142, rect.y + 1, 64, 22)
        pen.text("Seed", (box.x - 7, box.centery), 13, pen.theme.muted, "right")
        field(
            ui, box, "Seed", "The same seed gives the same luck", Editor(str(scenario.seed), commit)
        )
    y = rect.y + 28
    for index, each in enumerate(_sliders(ui, bench)):
        each.draw(ui, rect.x, y, rect.width)
        y += slider.HEIGHT
        if index == 0:
            per = "per person per" if not scenario.disease.frequency_dependent else "per"
            beta = (
                f"β = {figure(scenario.disease.transmission / scenario.step_length, 2)} {per} "
                f"{scenario.time_unit}"
            )
            pen.text(beta, (rect.right, y + 4), 11.5, pen.theme.muted, "right", room=rect.width)
            y += 14


def ensemble_words(bench: Workbench) -> str:
    summary = bench.lookout.ensemble
    if summary is None:
        return "Running an ensemble…"
    return f"{summary.runs} runs, 90% band: {percent(summary.died_out / summary.runs)} died out"
