"""Results as blocks of figures and words. The terminal, the page and the workbook all set out these blocks."""
