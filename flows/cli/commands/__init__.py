"""A module for each command, named as the command is. It has a function `command` and an `EXAMPLE` for the help."""
