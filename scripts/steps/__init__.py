"""One module per step of a build. `scripts.flow` declares what each needs."""
