"""What every package builds on: errors, units, named parts, text files and compiled kernels."""
