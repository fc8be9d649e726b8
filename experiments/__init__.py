"""What people run: the command line, bundled scenarios, paper studies, benchmarks and reports."""
