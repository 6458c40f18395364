"""A device's journal on the host: downloading, verifying, wording and recomputing it."""
