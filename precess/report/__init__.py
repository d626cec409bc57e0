"""Pages and files that show results to people and to CI servers."""
