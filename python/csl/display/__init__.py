"""The Occupancy Display: `panorama` and `vitals` keep what is known, the rest draws it."""
