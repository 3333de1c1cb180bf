"""Tables of features in samples: their layout, their labels, and the samples that are tested."""
