"""The sandbox: the screen on which the user paints."""
