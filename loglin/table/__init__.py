"""The labelled n-way table, and counting records into one."""
