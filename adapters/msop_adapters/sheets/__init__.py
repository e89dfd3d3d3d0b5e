"""CSV and Excel sheets that planners keep."""
