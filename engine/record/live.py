"""Records what happens in the window, in real time, without ever making it wait."""

from pathlib import Path

from ..render.frames import Footage, FrameRenderer
from .recorder import Format, Recorder


class LiveRecording:
    def __init__(self, path: Path, form: Format, map_only: bool) -> None:
        self.recorder = Recorder(path, form, live=True)
        self.seconds = 0.0
        self._renderer = FrameRenderer(form.size, map_only)

    def capture(self, footage: Footage, elapsed: float, wait: bool = False) -> None:
        """When the window or the encoder falls behind, a frame is repeated, so time stays true."""
        self.seconds += elapsed
        due = int(self.seconds * self.recorder.format.fps) + 1 - self.recorder.frames
        if due > 0 and (wait or self.recorder.ready):
            self.recorder.add(self._renderer.draw(footage), due)
