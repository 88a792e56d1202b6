"""Wind and power in time: records tell when the wind blows, and the atlas how hard."""
