"""From a file that arrives to its commit."""
