"""The packed calibration table and its reader."""
