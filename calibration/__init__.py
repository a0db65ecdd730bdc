"""Fits and scores models from recordings."""
