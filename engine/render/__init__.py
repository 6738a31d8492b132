"""Drawing on surfaces. Nothing here opens a window."""

import os

from ..model.errors import EpicanvasError

os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")  # the greeting would spoil --json

import pygame

if not getattr(pygame, "IS_CE", False):
    raise EpicanvasError(
        "epicanvas needs pygame-ce, and pygame has overwritten it. Run: "
        "pip uninstall -y pygame pygame-ce, then: pip install pygame-ce"
    )
