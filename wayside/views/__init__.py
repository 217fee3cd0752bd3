"""What people read, in the terminal, on the page, in the report and on a hub. It knows nothing of HTTP."""
