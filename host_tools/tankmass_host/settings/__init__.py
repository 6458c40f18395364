"""Users' TOML files as checked models, with each mistake explained by its key."""
