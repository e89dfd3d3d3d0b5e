"""Files that people save, and files for people to open."""
