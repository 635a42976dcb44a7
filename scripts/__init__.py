"""The command line, the build and its steps, and the datasheet."""
