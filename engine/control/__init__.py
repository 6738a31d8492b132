"""Optimal control by the forward-backward sweep."""
