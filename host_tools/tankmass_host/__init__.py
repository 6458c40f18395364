"""Host tools: commands, table import, site files, simulator, flashing and the panel."""
