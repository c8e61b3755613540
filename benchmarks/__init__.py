"""Outside referees and speed measurements; `python -m benchmarks --help` lists the parts."""
