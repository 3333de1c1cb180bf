"""The F and Kruskal–Wallis tests of several groups."""
