"""Spike trains from a table, a folder of text files, NWB or Kilosort/Phy."""
