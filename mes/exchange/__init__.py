"""Import and export of the plant's tables, the plant generator and the demo plant."""
