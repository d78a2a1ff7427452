"""Arrays in, arrays out: no HTTP, schemas, files or global state."""
