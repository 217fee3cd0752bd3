"""The hub, which shows many sites, and each site's link to it."""
