"""What every package builds on: errors, units, named parts, random draws, text files and folders."""
