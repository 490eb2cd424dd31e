"""What the console and the API may set up: strips, jobs and the library, as files beside the site file."""
