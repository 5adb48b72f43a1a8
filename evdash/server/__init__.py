"""The Flask server around the dashboard: users, the password, proxies and gunicorn. Private."""
