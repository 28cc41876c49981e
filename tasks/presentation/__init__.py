"""All that a person reads: views of results, charts, the report and the page of a book."""
