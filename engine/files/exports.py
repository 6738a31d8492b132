"""Results as CSV, NumPy and PNG files."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from ..model.arrays import (
    DEATHS,
    EXPOSED,
    INFECTED,
    INFECTED_ZONES,
    INFECTIONS,
    RECOVERED,
    RECOVERED_ZONES,
    SUSCEPTIBLE,
    SUSCEPTIBLE_ZONES,
    Floats,
)
from ..model.controls import Plan
from ..model.scenario import Scenario
from .outputs import atomic

PEOPLE_ROWS = {"susceptible": SUSCEPTIBLE, "exposed": EXPOSED, "infected": INFECTED, "recovered": RECOVERED}
ZONE_ROWS = {
    "susceptible_zones": SUSCEPTIBLE_ZONES,
    "infected_zones": INFECTED_ZONES,
    "recovered_zones": RECOVERED_ZONES,
}


def _rows(scenario: Scenario) -> dict[str, int]:
    return PEOPLE_ROWS | ZONE_ROWS if scenario.zones else PEOPLE_ROWS


def totals_table(scenario: Scenario, tally: Floats) -> dict[str, np.ndarray]:
    steps = np.arange(len(tally))
    return {
        "step": steps,
        "time": steps * scenario.step_length,
        **{name: tally[:, row].copy() for name, row in _rows(scenario).items()},
        "cumulative_infections": tally[:, INFECTIONS].cumsum(),
        "cumulative_deaths": tally[:, DEATHS].cumsum(),
    }


def state_arrays(scenario: Scenario, state: Floats) -> dict[str, Floats]:
    return {
        name: (state[row].copy() if row < len(state) else np.zeros_like(state[0])).reshape(scenario.space.shape)
        for name, row in _rows(scenario).items()
    }


def _as_text(name: str) -> str:
    """A spreadsheet would run a name that begins like a formula."""
    return f"'{name}" if name.startswith(("=", "+", "-", "@")) else name


def plan_rows(scenario: Scenario, plan: Plan) -> Iterator[tuple[str, int, str, str, float]]:
    """(control, step, from, to, effort) for every effort that the solver chose."""
    space, controls = scenario.space, {control.name: control for control in scenario.controls}
    for name, schedule in plan.schedules.items():
        control, keys = controls[name], schedule.targets.tolist()
        if control.shared or schedule.efforts.shape[1] != len(keys):
            ends = [("", "")]
        elif control.kind.on_links:
            ends = [(space.name(key % space.cell_count), space.name(key // space.cell_count)) for key in keys]
        else:
            ends = [("", space.name(key)) for key in keys]
        for step, efforts in enumerate(schedule.efforts, plan.start):
            for (sender, receiver), effort in zip(ends, efforts.tolist(), strict=True):
                yield name, step, sender, receiver, effort


def _write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with atomic(path) as stream:
        text = io.TextIOWrapper(stream, "utf-8", newline="")
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(header)
        writer.writerows(rows)
        text.detach()


def write_table(path: Path, table: dict[str, np.ndarray]) -> None:
    _write_csv(path, list(table), zip(*(column.tolist() for column in table.values()), strict=True))


def write_plan(path: Path, scenario: Scenario, plan: Plan) -> None:
    rows = (
        (name, step, _as_text(sender), _as_text(receiver), effort)
        for name, step, sender, receiver, effort in plan_rows(scenario, plan)
    )
    _write_csv(path, ("control", "step", "from", "to", "effort"), rows)


def write_state(path: Path, arrays: dict[str, Floats]) -> None:
    with atomic(path) as stream:
        np.savez_compressed(stream, allow_pickle=False, **arrays)


def write_picture(path: Path, picture: np.ndarray) -> None:
    import imageio.v3 as imageio  # slow to import

    with atomic(path) as stream:
        stream.write(imageio.imwrite("<bytes>", picture, extension=".png"))
