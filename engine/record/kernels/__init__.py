"""Compiled colour conversion."""
