"""Results as CSV, NumPy and PNG files."""

import csv
import io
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

ROWS_AT_ONCE = 65_536
PEOPLE_ROWS = {
    "susceptible": SUSCEPTIBLE,
    "exposed": EXPOSED,
    "infected": INFECTED,
    "recovered": RECOVERED,
}
ZONE_ROWS = {
    "susceptible_zones": SUSCEPTIBLE_ZONES,
    "infected_zones": INFECTED_ZONES,
    "recovered_zones": RECOVERED_ZONES,
}


def rows_of(scenario: Scenario) -> dict[str, int]:
    return PEOPLE_ROWS | ZONE_ROWS if scenario.zones else PEOPLE_ROWS


def totals_table(scenario: Scenario, tally: Floats) -> dict[str, np.ndarray]:
    steps = np.arange(len(tally))
    return {
        "step": steps,
        "time": steps * scenario.step_length,
        **{name: tally[:, row].copy() for name, row in rows_of(scenario).items()},
        "cumulative_infections": tally[:, INFECTIONS].cumsum(),
        "cumulative_deaths": tally[:, DEATHS].cumsum(),
    }


def state_arrays(scenario: Scenario, state: Floats) -> dict[str, Floats]:
    return {
        name: (state[row].copy() if row < len(state) else np.zeros_like(state[0])).reshape(
            scenario.space.shape
        )
        for name, row in rows_of(scenario).items()
    }


def plan_table(scenario: Scenario, plan: Plan) -> dict[str, np.ndarray]:
    """A row for every effort that the solver chose.

    Controls count from 1; painted ones come last.
    """
    space = scenario.space
    parts = [[np.empty(0, kind) for kind in (np.int64, np.int64, object, object, np.float64)]]
    for number, control in enumerate(scenario.controls, 1):
        schedule = plan.schedules.get(control.name)
        if schedule is None:
            continue
        keys, (steps, width) = schedule.targets.tolist(), schedule.efforts.shape
        senders = receivers = [""] * width
        if control.kind.on_links and not control.shared:
            senders = [space.name(key % space.cell_count) for key in keys]
            receivers = [space.name(key // space.cell_count) for key in keys]
        elif not control.shared:
            receivers = [space.name(key) for key in keys]
        ends = [np.tile(np.array(names, object), steps) for names in (senders, receivers)]
        times = np.repeat(np.arange(plan.start, plan.stop), width)
        parts.append([np.full(times.size, number), times, *ends, schedule.efforts.ravel()])
    headings = ("control", "step", "from", "to", "effort")
    return dict(zip(headings, map(np.concatenate, zip(*parts, strict=True)), strict=True))


def _as_text(name: str) -> str:
    """A spreadsheet would run a name that begins like a formula."""
    return f"'{name}" if name.startswith(("=", "+", "-", "@")) else name


def write_table(path: Path, table: dict[str, np.ndarray]) -> None:
    with atomic(path) as stream:
        text = io.TextIOWrapper(stream, "utf-8", newline="")
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(table)
        for first in range(0, len(next(iter(table.values()))), ROWS_AT_ONCE):
            parts = [column[first : first + ROWS_AT_ONCE] for column in table.values()]
            columns = [
                map(_as_text, part) if part.dtype == object else part.tolist() for part in parts
            ]
            writer.writerows(zip(*columns, strict=True))
        text.detach()


def write_state(path: Path, arrays: dict[str, Floats]) -> None:
    with atomic(path) as stream:
        np.savez_compressed(stream, allow_pickle=False, **arrays)


def png(picture: np.ndarray) -> bytes:
    import imageio.v3 as imageio  # slow to import

    return imageio.imwrite("<bytes>", picture, extension=".png")


def write_picture(path: Path, picture: np.ndarray) -> None:
    with atomic(path) as stream:
        stream.write(png(picture))
