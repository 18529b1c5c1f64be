"""What every layer needs: errors, argument checks, the compiler and threads."""
