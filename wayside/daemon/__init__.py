"""What runs until it is stopped: `wayside run` and `wayside hub`."""
