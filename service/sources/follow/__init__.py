"""`lotwatch follow`: keep the service in step with a file that grows, rotates or is edited."""
