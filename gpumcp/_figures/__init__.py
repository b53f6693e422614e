"""Matplotlib figures of the statistics."""
