"""The plan: the solver's state, the price of effort, effort over time, J by sweep, and the gain."""

from functools import lru_cache

import numpy as np
from pygame import FRect

from ...engine.control.solver import Solution
from ...engine.control.sweep import Status
from ...engine.model.arrays import INFECTED_ZONES, Floats
from ...engine.model.controls import Plan
from ...engine.model.edits import SetPrice
from ...engine.model.scenario import Scenario
from ...engine.render.chart import Axes, Chart
from ...engine.render.wording import count, figure, percent, round_up
from ...engine.ui import slider
from ...engine.ui.interface import Command, Hotspot, Interface
from ...engine.ui.slider import Range, Slider
from ...engine.ui.widgets import button
from .workbench import Workbench

PRICES = Range(0.01, 100, log=True)
INVITATION = (
    "Paint a patch with Quarantine, Protect, Vaccinate or Distance. It works at once. "
    "Solve then finds when its effort is worth the price."
)


def price_words(price: float) -> str:
    word = "low" if price < 0.5 else "high" if price > 2 else "medium"
    return f"{word} (×{figure(price, 2)})"


@lru_cache(1)
def _mean_efforts(plan: Plan) -> dict[str, Floats]:
    return {
        name: each.efforts.mean(axis=1)
        for name, each in plan.schedules.items()
        if each.efforts.size
    }


def gain_words(solution: Solution, scenario: Scenario) -> str:
    outcome, baseline = solution.outcome, solution.baseline
    effort = solution.plan.mean_effort
    if effort < 1e-4:
        return "At this price no effort pays for itself. Lower the price, or act sooner."
    infections, deaths = baseline.infections - outcome.infections, baseline.deaths - outcome.deaths
    words = f"{'Averts' if infections >= 0 else 'Adds'} {count(abs(infections))} infections"
    if baseline.deaths:
        verb = "" if (deaths >= 0) == (infections >= 0) else "averts " if deaths >= 0 else "adds "
        words += f" and {verb}{count(abs(deaths))} deaths"
    if scenario.zones and not infections:
        spared = (baseline.tally - outcome.tally)[:, INFECTED_ZONES].sum() * scenario.step_length
        words = f"Averts {count(spared)} {scenario.time_unit}s of infected zones"
    weight = scenario.objective.infected
    cost = count(outcome.price)
    if weight:
        cost = (
            f"as much as {count(outcome.price * scenario.step_length / weight)} "
            f"{scenario.time_unit}s of illness"
        )
    return f"{words}. Its effort averages {percent(effort)} and costs {cost}."


def _status(bench: Workbench) -> tuple[str, str]:
    planner, solution = bench.planner, bench.planner.solution
    if planner.busy:
        sweep = (
            f", sweep {solution.sweeps}" if solution and solution.status is Status.SEARCHING else ""
        )
        return (
            f"Solving{sweep}…",
            "The best plan so far is in force. Keep painting: the solver starts again from it.",
        )
    if solution is None:
        return "", ""
    if solution.status is Status.SEARCHING:
        return "Stopped", "The best plan found before the solver was stopped stays in force."
    name = "Converged" if solution.status is Status.CONVERGED else "Best found"
    return (
        f"{name}, {solution.sweeps} sweeps",
        f"{solution.status.meaning} J has local minima, so a better plan may exist.",
    )


def _draw_efforts(ui: Interface, rect: FRect, bench: Workbench, plan: Plan) -> None:
    pen, scenario = ui.pen, bench.scenario
    efforts, kinds = _mean_efforts(plan), {each.name: each.kind for each in scenario.controls}
    top = round_up(max([float(each.max()) for each in efforts.values()] + [0.01]))
    pen.text(
        f"Mean effort, by {scenario.time_unit}",
        (rect.x, rect.y + 7),
        11.5,
        pen.theme.muted,
        room=rect.width,
    )
    chart = Chart(
        pen,
        FRect(rect.x, rect.y + 16, rect.width, rect.height - 16),
        Axes(bench.horizon, min(top, 1), percent, scenario.step_length),
    )
    chart.cursor(bench.step)
    for name, values in efforts.items():
        if name in kinds:
            chart.curve(values, pen.theme.kinds[kinds[name]], plan.start)


def _draw_objective(ui: Interface, rect: FRect, solution: Solution) -> None:
    pen, values = ui.pen, np.array(solution.objectives)
    pen.text("Cost J, by sweep", (rect.x, rect.y + 7), 11.5, pen.theme.muted, room=rect.width)
    low, high = float(values.min()), float(max(values.max(), solution.baseline.objective))
    if solution.baseline.objective > low:  # a start from full effort can dwarf all the rest
        high = min(high, low + 2 * (solution.baseline.objective - low))
    axes = Axes(max(len(values) - 1, 1), high + (high == low), count, bottom=low)
    chart = Chart(pen, FRect(rect.x, rect.y + 16, rect.width, rect.height - 16), axes)
    chart.curve(values, pen.theme.muted, width=1)
    chart.curve(np.minimum.accumulate(values), pen.theme.accent)
    tip = (
        f"J is illness plus the price of effort: {count(solution.outcome.objective)} with this "
        f"plan and {count(solution.baseline.objective)} with none. The grey line jumps at "
        "each new start."
    )
    ui.add(Hotspot("J", rect, tip))


def draw_plan(ui: Interface, rect: FRect, bench: Workbench, commands: dict[str, Command]) -> None:
    pen, theme, scenario = ui.pen, ui.pen.theme, bench.scenario
    plan, solution = bench.simulation.plan, bench.planner.solution
    pen.text("Plan", (rect.x, rect.y + 12), 15, bold=True)
    action = commands["Cancel" if bench.planner.busy else "Drop plan"]
    if action.enabled:
        button(ui, FRect(rect.right - 62, rect.y, 62, 24), action, action.name.split()[0], size=13)
    status, tip = _status(bench)
    right = rect.right - 70 * action.enabled
    ui.add(
        Hotspot(
            "Status",
            pen.text(
                status, (right, rect.y + 12), 13, theme.accent, "right", room=right - rect.x - 44
            ),
            tip,
        )
    )

    tip = (
        "What effort costs beside illness. At medium, full effort on a painted patch costs 40% "
        "of what it saves."
    )
    price = Slider(
        "Price of effort",
        tip,
        PRICES,
        scenario.price,
        price_words(scenario.price),
        lambda value: bench.apply(SetPrice(value), ui.gesture),
    )
    price.draw(ui, rect.x, rect.y + 28, rect.width)
    body = FRect(rect.x, rect.y + 30 + slider.HEIGHT, rect.width, rect.height - 30 - slider.HEIGHT)
    fixed = sum(each.painted and not each.free for each in scenario.controls)
    if plan is None:
        waiting = fixed or any(each.free for each in scenario.controls)
        words = (
            "Press Solve to find when and where the effort is worth its price."
            if waiting
            else INVITATION
        )
        pen.paragraph("" if bench.planner.busy else words, body.move(0, 6), 13, theme.muted)
        return
    charts = FRect(body.topleft, (body.width, body.height - 56))
    _draw_efforts(
        ui,
        FRect(charts.topleft, (0.56 * charts.width if solution else charts.width, charts.height)),
        bench,
        plan,
    )
    words = gain_words(solution, scenario) if solution else ""
    if solution:
        _draw_objective(
            ui,
            FRect(charts.x + 0.6 * charts.width, charts.y, 0.4 * charts.width, charts.height),
            solution,
        )
    if bench.step >= plan.stop and not bench.ended:
        words = "The plan has run out, so each patch is back at the effort that it had before."
    elif fixed and not bench.planner.busy:
        words = "The new patch is at its painted effort. Press Solve to plan it too."
    pen.paragraph(words, FRect(body.x, charts.bottom + 4, body.width, 52), 12.5)
