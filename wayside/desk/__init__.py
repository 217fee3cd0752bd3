"""What the planner sees, on the page and in the report. It knows nothing of HTTP."""
