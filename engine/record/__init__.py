"""MP4 and GIF recording."""
