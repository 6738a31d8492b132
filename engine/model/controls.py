"""Controls, the objective that prices them, and plans that set their efforts."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum

from .arrays import Floats, Indices


class Kind(StrEnum):
    TRAVEL_BLOCK = "travel-block"
    QUARANTINE = "quarantine"
    CORDON = "cordon"
    DISTANCING = "distancing"
    VACCINATION = "vaccination"
    ZONE_BLOCK = "zone-block"

    @property
    def on_links(self) -> bool:
        return self in (Kind.TRAVEL_BLOCK, Kind.QUARANTINE, Kind.CORDON)


@dataclass(frozen=True, eq=False)
class Control:
    """A measure over a patch of cells.

    Its *targets* are the links or cells that it acts on. A cell is keyed by its index and a
    link by receiver · cell count + sender.
    """

    name: str  # its position in the file; painted patches all go by the name of their kind
    kind: Kind
    cells: Indices  # sorted
    effort: float = 0.0  # in force wherever no plan says otherwise
    free: bool = False  # whether the solver may choose the effort
    cost: float = 0.0
    minimum: float = 0.0
    maximum: float = 1.0
    shared: bool = False
    threshold: float = 0.0
    targets: Indices | None = None  # given outright where they are not those of the patch

    @property
    def painted(self) -> bool:
        return self.name == self.kind


@dataclass(frozen=True, eq=False)
class Objective:
    cells: Indices | None = None  # None: everywhere
    infected: float = 1.0
    recovered: float = 0.0
    infected_zones: float = 0.0
    published_cost: bool = False  # price (1 − e)², as the papers do


@dataclass(frozen=True, eq=False)
class Schedule:
    """One control's efforts: a row per step, and a column per target or one that they share."""

    targets: Indices
    efforts: Floats


@dataclass(frozen=True, eq=False)
class Plan:
    """Schedules by control name, for the steps from `start` up to but excluding `stop`."""

    start: int
    stop: int
    schedules: Mapping[str, Schedule]

    @property
    def nbytes(self) -> int:
        return sum(each.efforts.nbytes + each.targets.nbytes for each in self.schedules.values())

    @property
    def mean_effort(self) -> float:
        """Over all targets and steps."""
        parts = [
            each for each in self.schedules.values() if each.efforts.size and each.targets.size
        ]
        total = sum(float(each.efforts.mean()) * each.targets.size for each in parts)
        return total / max(sum(each.targets.size for each in parts), 1)

    def until(self, stop: int) -> "Plan":
        """A copy without the steps from `stop` on."""
        stop = min(max(stop, self.start), self.stop)
        schedules = {
            name: Schedule(schedule.targets, schedule.efforts[: stop - self.start].copy())
            for name, schedule in self.schedules.items()
            if stop > self.start
        }
        return Plan(self.start, stop, schedules)
