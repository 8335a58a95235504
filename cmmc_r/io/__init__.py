"""Reading users' files; writing and reopening a result folder."""
