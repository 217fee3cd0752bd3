"""Sleepers: their words, plots and studies."""
