"""The command line: parsing, printing, and the request that it shares with R."""
