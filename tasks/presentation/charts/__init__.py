"""Charts. Importing one loads matplotlib, which takes a second."""
