"""Segments of subgrade: their words, plots and studies."""
