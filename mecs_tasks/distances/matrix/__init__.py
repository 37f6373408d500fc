"""All distances within each block, updated as edges come and go."""
