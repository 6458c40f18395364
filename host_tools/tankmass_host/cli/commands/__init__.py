"""One module a command. Each is named after its command and has a Typer `app`."""
