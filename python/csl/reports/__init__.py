"""Writers that turn reports into summaries, pictures and files."""
