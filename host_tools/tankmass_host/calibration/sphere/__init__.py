"""A spherical tank's table from a total-station survey, by MP 0001-2018."""
