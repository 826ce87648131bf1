"""What runs and studies produce: their files, their arrays and the figures that sum them up."""
