"""Everything below the screens. Internal: docs/python.md names what is public."""

import os

os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")  # its greeting goes to standard output
