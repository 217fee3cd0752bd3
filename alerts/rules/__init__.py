"""The rules: the general ones, and a module for each kind of asset."""
