"""What leaves the service, other than by the API: pages, reports and notifications."""
