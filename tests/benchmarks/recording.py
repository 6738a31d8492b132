"""`record` against matplotlib's FuncAnimation: 720p H.264, a map with a title, a key and curves."""

import tempfile
from pathlib import Path

import imageio.v2 as imageio
import imageio_ffmpeg
import matplotlib
import numpy as np
from harness import race, ratio
from matplotlib.animation import FFMpegWriter, FuncAnimation
from matplotlib.figure import Figure

import epicanvas
from epicanvas.engine.record.ffmpeg import H264

FRAMES = 201
NAMES = ("susceptible", "infected", "recovered")


def with_matplotlib(scenario, path):
    run, figure = scenario.start(), Figure((12.8, 7.2), dpi=100)
    left, right = figure.subplots(1, 2, width_ratios=(2, 1))
    state = run.state
    people = sum(state[name] for name in NAMES)
    image = left.imshow(state["infected"] / people, vmin=0, vmax=0.5, interpolation="nearest")
    figure.colorbar(image, ax=left, orientation="horizontal")
    left.set_axis_off()
    lines = [right.plot([], [], label=name)[0] for name in NAMES]
    right.set(xlim=(0, scenario.steps), ylim=(0, people.sum()))
    right.legend(loc="upper right")
    title = figure.suptitle("")

    def draw(step):
        table = run.advance(int(step) - run.step).table
        image.set_data(run.state["infected"] / people)
        for line, name in zip(lines, NAMES, strict=True):
            line.set_data(table["step"], table[name])
        title.set_text(f"{scenario.title}: day {step}")

    matplotlib.rcParams["animation.ffmpeg_path"] = imageio_ffmpeg.get_ffmpeg_exe()
    writer = FFMpegWriter(30, "libx264", extra_args=[*H264.split(), "-pix_fmt", "yuv420p"])
    FuncAnimation(figure, draw, np.linspace(0, scenario.steps, FRAMES).astype(int)).save(
        path, writer
    )


def main():
    scenario = epicanvas.load("outbreak")
    with tempfile.TemporaryDirectory() as folder:
        ours, theirs = Path(folder) / "ours.mp4", Path(folder) / "theirs.mp4"
        times = race(
            {
                "ours": lambda: scenario.record(ours, frames=FRAMES, overwrite=True),
                "theirs": lambda: with_matplotlib(scenario, theirs),
            },
            5,
        )
        for path in (ours, theirs):
            with imageio.get_reader(path, "ffmpeg") as reader:
                assert (reader.count_frames(), reader.get_meta_data()["size"]) == (
                    FRAMES,
                    (1280, 720),
                )
    ratio(
        "`record`, 720p MP4 with chart, a frame",
        times["ours"] / FRAMES,
        times["theirs"] / FRAMES,
        "matplotlib",
        10,
    )
