"""The shipped designs, one TOML file each."""
