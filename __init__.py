"""Paint an outbreak, fence it in, ask for the best plan, and leave with the video."""
