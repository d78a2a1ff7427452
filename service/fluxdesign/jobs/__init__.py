"""The job store, the workers, and the child processes that run operations."""
