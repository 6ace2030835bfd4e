"""Users' own sub-Nyquist front ends: their descriptions, recordings and ratings."""
