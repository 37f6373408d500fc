"""A small rule with a value, in the two files and the one line that every rule takes."""
