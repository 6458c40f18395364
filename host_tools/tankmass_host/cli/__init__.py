"""The `tankmass` command."""
