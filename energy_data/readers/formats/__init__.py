"""Each kind of file, read into tracks."""
