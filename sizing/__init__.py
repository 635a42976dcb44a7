"""From a spec to sizes: tables from the PDK, a search on a small-signal model, then the layout."""
