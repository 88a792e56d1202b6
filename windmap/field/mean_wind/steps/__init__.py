"""The steps that make the mean wind. `chain.CHAINS` says which of them run, and in which order."""
