"""What every method runs under: its options, its time limit, its threads and its progress reports."""
