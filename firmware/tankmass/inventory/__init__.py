"""A tank: readings in, snapshot out."""
