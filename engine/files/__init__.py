"""Reading scenarios and maps, and writing results."""
