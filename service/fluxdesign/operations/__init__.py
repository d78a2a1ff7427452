"""One function for each route: check a request, and return the task that answers it."""
