"""Keeps the forecast, the probes' curves and the ensemble up to date in the background."""

import threading
from collections.abc import Callable
from dataclasses import replace

from ...engine.model.arrays import Floats
from ...engine.model.history import History
from ...engine.model.outlook import Ensemble, ensemble, finish, trace
from ...engine.model.worker import Worker

LARGEST_FORECAST = 1_500_000_000  # cells × steps
QUICK_FORECAST = 50_000_000  # larger ones wait for the gesture and the solver to end
ENSEMBLE_RUNS = 200
MOST_PROBES = 4


class Lookout:
    def __init__(self, history: History, probes: tuple[int, ...] = ()) -> None:
        self.probes = probes
        self.forecast: Floats | None = None
        self.traces: dict[int, Floats] = {}
        self.ensemble: Ensemble | None = None
        self._history = history
        self._forecaster: Worker[Floats] = Worker("forecast")
        self._tracer: Worker[dict[int, Floats]] = Worker("probes")
        self._sampler: Worker[Ensemble] = Worker("ensemble")
        self._forecast_of: object = None
        self._traces_of: object = None
        self._ensemble_of: object = None

    @property
    def busy(self) -> bool:
        return self._forecaster.busy or self._tracer.busy or self._sampler.busy

    def toggle_probe(self, cell: int) -> None:
        others = tuple(each for each in self.probes if each != cell)
        self.probes = others if cell in self.probes else (*others, cell)[-MOST_PROBES:]

    def update(self, changing: bool, rested: bool) -> None:
        """Whether a gesture or a solve is `changing` the run, or has not for a moment."""
        history, probes = self._history, self.probes
        timeline, revision = history.timeline, history.revision
        if (forecast := self._forecaster.take()) is not None:
            self.forecast = forecast
        self.traces = self._tracer.take() or self.traces
        self.ensemble = self._sampler.take() or self.ensemble

        # Each finishes before it starts again, so that it keeps moving while a slider does.
        quick = history.simulation.state.shape[1] * timeline.horizon < QUICK_FORECAST
        if self._forecast_of != revision and not self._forecaster.busy and (rested or quick):
            self._forecast_of = revision
            self._start_forecast()
        stale = probes and self._traces_of != (revision, probes)
        if stale and not self._tracer.busy and (rested or quick):
            self._traces_of = revision, probes
            self._tracer.submit(lambda cancel, publish: publish(trace(timeline, probes, cancel)))
        if self._ensemble_of != revision:
            self.ensemble = None
            self._sampler.cancel()
            if not changing and timeline.scenario.stochastic:
                self._ensemble_of = revision

                def job(cancel: threading.Event, publish: Callable[[Ensemble], None]) -> None:
                    for summary in ensemble(timeline, ENSEMBLE_RUNS, cancel):
                        publish(summary)

                self._sampler.submit(job)

    def _start_forecast(self) -> None:
        simulation = self._history.simulation
        if simulation.state.shape[1] * (simulation.horizon - simulation.step) > LARGEST_FORECAST:
            self.forecast = None
            return
        snapshot, past = self._history.snapshot(), simulation.tally.copy()
        snapshot = replace(snapshot, scenario=replace(snapshot.scenario, stochastic=False))

        def job(cancel: threading.Event, publish: Callable[[Floats], None]) -> None:
            tally = finish(snapshot, cancel).tally
            tally[: len(past)] = past
            publish(tally)

        self._forecaster.submit(job)

    def close(self) -> None:
        for worker in (self._forecaster, self._tracer, self._sampler):
            worker.cancel()
            worker.wait()
