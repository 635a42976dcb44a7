"""One folder for each shuttle, with its frame, checks, templates and package."""
