"""The Occupancy Display. `scene` and what it holds keep what is known; the rest draws it."""
