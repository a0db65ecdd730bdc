"""Causal stages with carried state, and plain maths. Signals are (channels, samples) arrays."""
