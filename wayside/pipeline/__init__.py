"""The steps from a file to a delivered alert, each on a site's model and its store."""
