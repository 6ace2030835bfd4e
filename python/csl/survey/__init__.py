"""Surveys: runs kept in a SQLite store, and reports on them."""
