"""The published figures that the product recomputes. A module here has `STUDIES` and `ERRATA`."""
