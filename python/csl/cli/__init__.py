"""The gr_csl command: one module for each sub-command, and what they share."""
