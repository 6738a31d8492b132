"""The epidemic: its description, its state and its step."""
