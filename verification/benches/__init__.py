"""One file per measurement; `suite` runs them together."""
