"""What `gr_csl live` needs round a radio: setting it up, recording it and watching its health."""
