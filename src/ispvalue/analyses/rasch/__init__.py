"""The Rasch interval of a covariate's effect."""
