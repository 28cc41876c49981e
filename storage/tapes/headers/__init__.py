"""Find a file's header, and tell which field each column holds."""
