"""`make bench`: time and memory, beside what a user would run instead."""
