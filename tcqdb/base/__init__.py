"""What every layer uses: times, arrays, Arrow columns, files that ship, and progress."""
