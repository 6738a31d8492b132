"""The compiled step, shared by grids and region graphs."""
