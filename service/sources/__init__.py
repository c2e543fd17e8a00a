"""Where events come from, other than the HTTP routes: files, a followed file, and brokers."""
