"""The stages of studies and analyses: their settings, their files, and how they are run."""
