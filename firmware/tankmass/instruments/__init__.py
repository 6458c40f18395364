"""One protocol or chip a file: bytes in, readings out."""
