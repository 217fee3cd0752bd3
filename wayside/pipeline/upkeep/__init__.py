"""Keeping the store within its disk, sound, and backed up."""
