"""The routes of the page and the API, and who may use them."""
