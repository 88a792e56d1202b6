"""A wind farm: its layout, wakes and net yield."""
