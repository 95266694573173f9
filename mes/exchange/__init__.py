"""Plant tables in: files, the generator and the demo plant."""
