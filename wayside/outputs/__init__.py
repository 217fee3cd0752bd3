"""What `report` and `export` write."""
