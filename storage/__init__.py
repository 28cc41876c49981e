"""All that touches a file: tapes, mortality data, settings, runs and reports."""
