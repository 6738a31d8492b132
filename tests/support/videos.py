"""Decoding recordings, and encoders that fail."""

import stat
import sys
from pathlib import Path

import imageio.v2 as imageio
import imageio_ffmpeg
import numpy as np
import pytest
from PIL import Image, ImageSequence

from epicanvas.engine.render.pen import new_surface

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


def decode(path):
    """The frames, and the duration in seconds."""
    if Path(path).suffix == ".gif":
        with Image.open(path) as film:
            frames = [
                (np.asarray(each.convert("RGB")), each.info["duration"])
                for each in ImageSequence.Iterator(film)
            ]
        return [frame for frame, _ in frames], sum(delay for _, delay in frames) / 1000
    reader = imageio_ffmpeg.read_frames(str(path), output_params=["-fps_mode", "passthrough"])
    details = next(reader)
    return [
        np.frombuffer(frame, np.uint8).reshape(*details["size"][::-1], 3) for frame in reader
    ], details["duration"]


def details(path):
    with imageio.get_reader(path, "ffmpeg") as reader:
        return reader.get_meta_data()


def noise(size, seed):
    surface = new_surface(size)
    surface.get_buffer().write(np.random.default_rng(seed).bytes(4 * size[0] * size[1]))
    return surface


def fill_disk_after(monkeypatch, kilobytes):
    """The real encoder, with a cap on the size of its files, and a full disk's words."""
    script = Path("capped-ffmpeg").absolute()
    script.write_text(
        f"#!{sys.executable}\nimport resource, signal, subprocess, sys\n"
        f"resource.setrlimit(resource.RLIMIT_FSIZE, ({kilobytes * 1024},) * 2)\n"
        "signal.signal(signal.SIGXFSZ, signal.SIG_IGN)\n"
        f"done = subprocess.run([{imageio_ffmpeg.get_ffmpeg_exe()!r}, *sys.argv[1:]], "
        "stderr=subprocess.PIPE, restore_signals=False)\n"
        "sys.stderr.buffer.write(done.stderr.replace(b'File too large', b'No space left on "
        "device'))\n"
        "sys.exit(done.returncode)\n"
    )
    script.chmod(script.stat().st_mode | stat.S_IEXEC)
    monkeypatch.setenv("IMAGEIO_FFMPEG_EXE", str(script))
