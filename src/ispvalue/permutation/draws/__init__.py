"""Uniform and tilted draws, which every design shares."""
