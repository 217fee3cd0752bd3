"""Spans: their words, plots and studies."""
