"""Everything below the screens. Internal: docs/python.md names what is public."""
