"""How an analysis or a study declares its settings and stages. Nothing here imports NumPy."""
