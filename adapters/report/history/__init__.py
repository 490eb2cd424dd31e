"""What was printed over weeks or years, by job, shift, day or press."""
