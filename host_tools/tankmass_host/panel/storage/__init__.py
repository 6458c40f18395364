"""The panel's SQLite file. docs/formats/database.md describes it."""
