"""The generated parts of the README and the manual. Run it with `make manual`."""
