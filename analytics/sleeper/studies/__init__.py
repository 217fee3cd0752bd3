"""Other designs of a sleeper, and the factors to design it by."""
