"""The files of an atlas: how they are written, published and read."""
