"""A module with the original ESP32, such as the ESP32-WROOM-32E."""
