"""No control, the user's plan and the solver's, side by side and in step."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

from pygame import FRect

from ..engine.control.comparison import NAMES, Comparison, Contender
from ..engine.control.solver import Solution
from ..engine.model.history import BUDGET_BYTES, History
from ..engine.model.worker import Worker
from ..engine.render.frames import Footage, draw_contenders, draw_contest, draw_credit
from ..engine.render.legend import draw_legend
from ..engine.render.map_view import MapView
from ..engine.render.pen import Point
from ..engine.ui.dialogs import Waiting
from ..engine.ui.interface import Command, Interface
from ..engine.ui.screen import Screen
from ..engine.warm_up import warm_up_solver
from . import top_bar, transport
from .player import Player
from .sandbox.screen import Sandbox
from .scoreboard import draw_scores, draw_trade_off
from .viewing import Viewing

if TYPE_CHECKING:
    from .studio import Studio

HOLD_SECONDS = 5.0  # how long the clock waits for the solver
LOWER_HEIGHT = 226


@dataclass(frozen=True)
class Findings:
    best: Contender
    sweeps: int = 0
    solved: bool = False
    others: tuple[Contender, ...] = ()  # at other prices


class Compare(Screen):
    @classmethod
    def prepare(cls, studio: "Studio", sandbox: Sandbox) -> None:
        timeline, cancel = sandbox.bench.history.timeline, threading.Event()

        def work() -> Comparison:
            comparison = Comparison(timeline, cancel)
            warm_up_solver(timeline.scenario)
            return comparison

        def ready(comparison: Comparison) -> None:
            sandbox.bench.planner.suspend()
            studio.show(cls(studio, sandbox, comparison, cancel))

        studio.ask(Waiting("Scoring your plan", work, ready))

    def __init__(
        self, studio: "Studio", sandbox: Sandbox, comparison: Comparison, cancel: threading.Event
    ) -> None:
        self.title = f"Compare: {sandbox.title}"
        self.comparison, self.findings = comparison, Findings(comparison.mine)
        self.player = Player([self._history(each) for each in self.contenders])
        self.viewing = Viewing(comparison.scenario)
        self.viewing.shading = sandbox.viewing.shading
        self._studio, self._sandbox, self._cancel = studio, sandbox, cancel
        self._views = [self.viewing.map, MapView(), MapView()]
        self._hold = HOLD_SECONDS
        self._worker: Worker[Findings] = Worker("compare")
        self._worker.submit(self._search)

    @property
    def contenders(self) -> tuple[Contender, Contender, Contender]:
        return self.comparison.nothing, self.comparison.mine, self.findings.best

    @property
    def busy(self) -> bool:
        return self._worker.busy

    def _history(self, contender: Contender) -> History:
        return History(self.comparison.timeline(contender.plan, contender.price), BUDGET_BYTES // 3)

    def _search(self, cancel: threading.Event, publish: Callable[[Findings], None]) -> None:
        comparison, latest = self.comparison, self.findings

        def report(solution: Solution) -> None:
            nonlocal latest
            best = (
                latest.best if latest.best.plan is solution.plan else comparison.contender(solution)
            )
            publish(latest := Findings(best, solution.sweeps))

        report(comparison.solve(report, watched=True))
        publish(latest := replace(latest, solved=True))
        for other in comparison.other_prices(latest.best):
            publish(latest := replace(latest, others=(*latest.others, other)))

    def take(self, contender: Contender) -> None:
        bench, token = self._sandbox.bench, object()
        bench.planner.cancel()
        bench.rewrite(self.comparison.adopted(contender, bench.gesture(token)), 0, token)
        bench.playing = True
        self._studio.show(self._sandbox)
        self._studio.notices.say(
            "That plan is now in force from the start. Undo brings your own back."
        )

    def commands(self) -> list[Command]:
        return [
            Command(
                "Sandbox",
                "Go back to painting",
                ("Esc", "C"),
                partial(self._studio.show, self._sandbox),
            ),
            Command(
                "Take the solver's plan",
                "Put it in force in the sandbox, in place of your own",
                ("Enter",),
                partial(self.take, self.findings.best),
            ),
            *transport.transport_commands(
                self.player, partial(self.player.seek, 0), "Go back to the start"
            ),
            *self.viewing.commands(self.comparison.scenario),
        ]

    def update(self, elapsed: float) -> None:
        self._hold = max(self._hold - elapsed, 0) if self.busy and not self.findings.solved else 0
        findings = self._worker.take() or self.findings
        if findings.best is not self.findings.best:
            self.player.histories[2] = self._history(findings.best)
            self.player.histories[2].seek(self.player.step)
        self.findings = findings
        self.player.tick(
            elapsed,
            self._hold > 0 or transport.scrubbing(self._studio.ui) or bool(self._studio.dialogs),
        )

    def footage(self) -> Footage:
        simulations = [history.simulation for history in self.player.histories]
        peak = max(each.outcome.peak for each in self.contenders)
        return Footage(
            simulations,
            self.viewing.shading,
            NAMES,
            self.viewing.map.camera,
            self._studio.theme,
            peak,
        )

    @property
    def in_motion(self) -> bool:
        return self.player.playing and not self._hold

    def notice_place(self, ui: Interface) -> Point:
        return ui.pen.area.centerx, ui.pen.area.bottom - transport.HEIGHT - LOWER_HEIGHT - 40

    def draw(self, ui: Interface) -> None:
        pen, area, scenario = ui.pen, ui.pen.area, self.comparison.scenario
        commands = self._studio.command_table()
        pen.box(area, pen.theme.backdrop)
        take = commands["Take the solver's plan"]
        top_bar.draw_top_bar(
            ui, self._studio, commands["Sandbox"], self.title, "", [(take, take.name)]
        )
        self.viewing.draw(
            ui, FRect(16, top_bar.HEIGHT + 8, area.width - 32, 26), scenario, commands
        )
        lower = FRect(0, area.bottom - transport.HEIGHT - LOWER_HEIGHT, area.width, LOWER_HEIGHT)
        maps = draw_credit(
            pen,
            FRect(16, top_bar.HEIGHT + 38, area.width - 32, lower.y - top_bar.HEIGHT - 40),
            scenario.credit,
        )
        if scenario.space.cell_count > 1:
            maps.height -= 26
            draw_legend(
                pen, FRect(maps.bottomleft, (maps.width, 24)), self.viewing.shading, scenario
            )
        footage = self.footage()
        draw_contenders(pen, maps, self._views, footage)

        pen.box(lower, pen.theme.panel)
        third = (area.width - 88) / 3
        columns = [
            FRect(16 + index * (third + 28), lower.y + 10, third, lower.height - 14)
            for index in range(3)
        ]
        draw_contest(pen, columns[0], footage, 11.5)
        findings = self.findings
        progress = "" if findings.solved or not self.busy else f"Solving, sweep {findings.sweeps}…"
        draw_scores(ui, columns[1], self.contenders, progress, scenario.stochastic)
        draw_trade_off(ui, columns[2], self.contenders, findings.others, self.take, self.busy)
        transport.draw_transport(
            ui, FRect(lower.bottomleft, (area.width, transport.HEIGHT)), self.player, commands
        )

    def close(self) -> None:
        self._cancel.set()
        self._worker.cancel()
        self._worker.wait()
