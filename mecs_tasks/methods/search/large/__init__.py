"""Methods whose memory grows with the edges, for graphs too large for a row from every origin."""
