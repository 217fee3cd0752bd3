"""The sentences in results and alerts. Other code passes values, and never reads a sentence to learn its kind."""
