"""Python blocks, and the bridge between iterators and GNU Radio's scheduler."""
