"""A tanker's correction factor, by GOST R 8.822-2013."""
