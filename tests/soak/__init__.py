"""A long run of the real firmware in virtual time, under seeded faults."""
