"""Two or more lots side by side: the ratios of their lives, and whether one is better yet."""
