"""The operator's panel: a tank farm in the browser, read from its devices over Modbus."""
