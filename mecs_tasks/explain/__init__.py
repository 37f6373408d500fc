"""An answer in the user's terms: its summary, what each link does in it, and its pictures."""
