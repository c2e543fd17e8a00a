"""What people look at: the dashboard's pages and plots, the report and the CSV."""
