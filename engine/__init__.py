"""Everything below the screens. Internal: see docs/command-line.md for what is public."""
