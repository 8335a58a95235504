"""From a table to each pattern's points, types and attributes."""
