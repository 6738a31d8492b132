"""Remakes the pictures in docs/, by playing the README's first minute and running papers.md."""

import os
import re
import shlex
import tempfile
from pathlib import Path

os.environ["SDL_VIDEODRIVER"] = "dummy"

from epicanvas.engine.api import Scenario
from epicanvas.engine.files.exports import write_picture
from epicanvas.engine.files.opening import open_source
from epicanvas.engine.model.brush import stroke_cells
from epicanvas.engine.model.controls import Kind
from epicanvas.engine.model.edits import Cover, Infect
from epicanvas.engine.model.space import Grid
from epicanvas.engine.render.pen import picture
from epicanvas.main import main
from epicanvas.scenes.sandbox.screen import Sandbox
from epicanvas.scenes.sandbox.workbench import Workbench
from epicanvas.scenes.studio import Studio

DOCS = Path(__file__).parents[1] / "docs"


def first_minute() -> None:
    studio, bench = Studio((1280, 720)), Workbench(open_source("outbreak"))
    grid = bench.scenario.space
    assert isinstance(grid, Grid)
    bench.apply(Infect(stroke_cells(grid, (36, 194), (36, 194), 5), 0.2), object())
    bench.history.advance(20)
    for kind, centre, width in (
        (Kind.QUARANTINE, (36, 194), 49),
        (Kind.TRAVEL_BLOCK, (77, 139), 35),
    ):
        bench.apply(Cover(kind, stroke_cells(grid, centre, centre, width), 1.0), object())
        bench.history.advance(40)
    bench.playing = False
    bench.solve(object())
    studio.show(Sandbox(studio, bench))
    while bench.planner.busy or bench.lookout.busy:
        studio.frame(0.1, ())
    bench.history.seek(330)
    studio.ui.stirred = True
    studio.frame(0, ())
    write_picture(DOCS / "figures" / "window.png", picture(studio.ui.pen.surface))
    Scenario(bench.session).record(
        DOCS / "demo.gif", size=(800, 450), fps=20, frames=150, overwrite=True
    )
    studio.close()


def papers() -> None:
    for line in re.findall(
        r"^epicanvas (figure .*)", (DOCS / "papers.md").read_text("utf-8"), re.MULTILINE
    ):
        words = shlex.split(line)
        words[2] = str(DOCS / "figures" / words[2])
        main([*words, "--overwrite"])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ["EPICANVAS_AUTOSAVE"] = folder
        first_minute()
    papers()
