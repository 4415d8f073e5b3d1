"""Text gives cells, and cells give columns of numbers, clock times or words."""
