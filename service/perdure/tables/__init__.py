"""Tables as labs save them: file, grid, headings, roles, and then a job's columns."""
