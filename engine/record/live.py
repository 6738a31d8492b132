"""Records what happens in the window, in real time, without ever making it wait."""

from pathlib import Path

from ..render.frames import Footage, FrameRenderer
from .recorder import Format, Recorder

LINGER_SECONDS = 0.5  # shown after a single step, stroke or change of view while paused


class LiveRecording:
    def __init__(self, path: Path, form: Format, map_only: bool) -> None:
        self.recorder = Recorder(path, form, live=True)
        self.seconds = 0.0
        self._renderer = FrameRenderer(form.size, map_only)
        self._shown: object = None
        self._still = 0.0

    @property
    def _due(self) -> int:
        return int(self.seconds * self.recorder.format.fps) + 1 - self.recorder.frames

    def capture(self, footage: Footage, elapsed: float, in_motion: bool = True) -> None:
        """When the window or the encoder falls behind, a frame is repeated, so time stays true."""
        first = footage.simulations[0]
        shown = (
            first.step,
            first.scenario,
            first.tally[-1].tobytes(),
            footage.shading,
            footage.camera,
        )
        self._still = 0.0 if in_motion or shown != self._shown else self._still + elapsed
        self._shown = shown
        if self._still < LINGER_SECONDS:
            self.seconds += elapsed
        if self._due > 0 and self.recorder.ready:
            self.recorder.add(self._renderer.draw(footage), self._due)

    def finish(self) -> Path:
        if self._due > 0:
            self.recorder.add(self._renderer.surface, self._due)
        return self.recorder.finish()
