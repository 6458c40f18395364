"""The host's half of each driver: it checks an instrument's keys, and plans its reading."""
