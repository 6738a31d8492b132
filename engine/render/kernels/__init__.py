"""Compiled drawing. In a folder of its own, other edits leave its cache alone."""
