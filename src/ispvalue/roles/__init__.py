"""The rules that give rows and columns their roles, in files and in labelled arrays alike."""
