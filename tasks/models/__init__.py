"""The stages of `lsmodel models`."""
