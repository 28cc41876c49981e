"""The work of `lsmodel premiums`."""
