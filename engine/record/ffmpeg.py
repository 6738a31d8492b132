"""The commands that make a video, run on imageio's ffmpeg.

They are run here rather than through imageio's writer, which ignores ffmpeg's exit code and
messages. Frames first go to a *draft* that stays readable if the encoder dies.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import imageio_ffmpeg

from ..model.errors import EpicanvasError

_BT709 = [
    "-colorspace",
    "bt709",
    "-color_primaries",
    "bt709",
    "-color_trc",
    "bt709",
    "-color_range",
    "tv",
]


class RecordingError(EpicanvasError):
    pass


def _url(path: Path) -> str:
    """A name that ffmpeg cannot take for an option or a protocol."""
    return f"file:{path.absolute()}"


class Process:
    def __init__(self, arguments: list[str]) -> None:
        try:
            program = imageio_ffmpeg.get_ffmpeg_exe()
            # In a group of its own, Ctrl+C does not stop it before it has finished the file.
            flags = 0
            if sys.platform == "win32":
                flags = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
            self.handle = subprocess.Popen(
                [program, "-v", "error", "-nostdin", "-xerror", "-y", *arguments],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                start_new_session=True,
                creationflags=flags,
            )
        except (OSError, RuntimeError) as error:
            raise RecordingError(
                f"The encoder would not start ({error}). Reinstall imageio-ffmpeg."
            ) from None

    def yield_to_window(self) -> None:
        if sys.platform != "win32":
            os.setpriority(os.PRIO_PROCESS, self.handle.pid, min(os.nice(0) + 5, 19))

    def write(self, frame: bytes) -> bool:
        """Whether the encoder took it."""
        assert self.handle.stdin is not None
        try:
            self.handle.stdin.write(frame)
        except OSError:
            return False
        return True

    def finish(self) -> str | None:
        """Wait for the end. Gives the cause if it failed."""
        messages = self.handle.communicate()[1].decode(errors="replace").strip()
        if any(sign in messages for sign in ("No space left", "quota exceeded")):
            return "the disk is full"
        if self.handle.returncode == 0:
            return None
        detail = messages.splitlines()[0] if messages else f"exit code {self.handle.returncode}"
        return f"the encoder stopped ({detail})"


def start_draft(draft: Path, size: tuple[int, int], fps: float, gif: bool) -> Process:
    source = [
        "-f",
        "rawvideo",
        "-pix_fmt",
        "bgr0",
        "-s",
        f"{size[0]}x{size[1]}",
        "-r",
        f"{fps}",
        "-i",
        "pipe:",
    ]
    if gif:
        coding = ["-c:v", "libx264rgb", "-qp", "0", "-preset", "ultrafast", "-f", "matroska"]
        coding += ["-cluster_time_limit", "500"]
    else:
        # yuv420p needs even sides; players need the matrix both applied and tagged.
        filters = "pad=ceil(iw/2)*2:ceil(ih/2)*2"
        filters += ",scale=out_color_matrix=bt709:flags=accurate_rnd,format=yuv420p"
        filters += ",setparams=color_primaries=bt709:color_trc=bt709"
        coding = ["-vf", filters, "-c:v", "libx264", "-profile:v", "high", "-preset", "veryfast"]
        coding += [
            "-crf",
            "18",
            "-bf",
            "0",
            *_BT709,
            "-f",
            "mp4",
            "-movflags",
            "+frag_keyframe+empty_moov",
        ]
    return Process([*source, *coding, "-g", "30", "-flush_packets", "1", _url(draft)])


def convert(draft: Path, target: Path, fps: float, gif: bool, frames: int) -> str | None:
    """Make the finished file from the first frames of a draft. Gives the cause if that failed."""
    source, limit = ["-i", _url(draft)], ["-frames:v", str(frames)]
    if not gif:
        return Process(
            [*source, "-c", "copy", *limit, "-movflags", "+faststart", "-f", "mp4", _url(target)]
        ).finish()
    # One palette for the whole film, found in a first pass, neither flickers nor holds frames.
    with tempfile.TemporaryDirectory(prefix="epicanvas-") as folder:
        palette = _url(Path(folder) / "palette.png")
        first = ["-vf", f"trim=end_frame={frames},palettegen", "-update", "1", palette]
        second = [
            "-pattern_type",
            "none",
            "-f",
            "image2",
            "-i",
            palette,
            "-lavfi",
            "paletteuse=dither=none:diff_mode=rectangle",
        ]
        second += [
            *limit,
            "-fps_mode",
            "passthrough",
            "-loop",
            "0",
            "-final_delay",
            str(round(100 / fps)),
            "-f",
            "gif",
            _url(target),
        ]
        return Process([*source, *first]).finish() or Process([*source, *second]).finish()


def count_frames(path: Path) -> int:
    """How many whole frames a file holds, without decoding them."""
    process = subprocess.run(
        [
            imageio_ffmpeg.get_ffmpeg_exe(),
            "-v",
            "quiet",
            "-nostdin",
            "-fflags",
            "+discardcorrupt",
            "-i",
            _url(path),
            "-c",
            "copy",
            "-f",
            "framecrc",
            "-",
        ],
        capture_output=True,
        check=False,
        start_new_session=True,
    )
    return sum(line.startswith(b"0,") for line in process.stdout.splitlines())
