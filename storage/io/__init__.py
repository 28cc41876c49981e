"""Files, stores, cubes, text and workbooks, whatever they hold."""
